/*
 * For the scheduler alone: when each server and agent will be free, and from when it is promised.
 * Claims are placed in it one at a time, in order, and none may delay one that was placed before.
 */
#pragma once

#include "coordinator/testbed/scheduler.h"

/* A server or an agent. It lives as long as the scheduler. */
typedef struct resource {
    char *name;
    bool is_absent;
    unsigned abilities;
    double barred_until_s, fenced_until_s;
    const booking *holder;
    /* For a server: the address at which it was last booked; and the server that a later pool has
     * put at that address, which is the same machine and must wait for this one; or NULL. */
    char *url;
    struct resource *heir;
    /* Of the timetable being drawn up. */
    double free_s, reserved_s;
    int64_t reserved_for;
} resource;

typedef struct {
    resource **items;
    size_t count, capacity;
} resource_list;

/* A target of the pool. */
typedef struct {
    resource *server;
    bool needs_agents, takes_any_agent;
    unsigned needs;
    /* Otherwise, those that it takes. */
    resource_list agents;
    double barred_until_s;
    /* Of the timetable being drawn up: its agents that can work, by when they are free; and the
     * least that a claim asked of them in vain, since a larger one need not try. */
    resource_list usable;
    size_t failed_agent_count;
    double failed_estimate_s;
} site;

typedef struct {
    resource_list servers, agents;
    site *sites;
    size_t site_count;
    /* Of every server. */
    double fenced_until_s;
    /* Of the timetable being drawn up. */
    double now_s;
    const booking *ending;
    resource_list usable, chosen;
} timetable;

/* If there is none of that name, the first returns NULL, and the second adds one that is absent. */
resource *resource_find(const resource_list *list, const char *name);
resource *resource_add(resource_list *list, const char *name);
void resource_append(resource_list *list, resource *item);

/* Starts afresh, with no promises. What `ending` holds counts as free, unless that is NULL. */
void timetable_begin(timetable *self, double now_s, const booking *ending);

typedef struct {
    /* INFINITY if it cannot be placed. */
    double start_s;
    size_t target;
    /* It will fit some day, as the pool stands. */
    bool is_feasible;
    wait_reason reason;
} placement;

/* Reserves the earliest place for `wish`. Its agents are then in `chosen`. */
placement timetable_place(timetable *self, const claim *wish);

/* Whether `item` could start work now that lasts this long. */
bool timetable_allows(const timetable *self, const resource *item, double estimate_s);
