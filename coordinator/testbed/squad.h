/* The agents that work on one target, and the order that they are carrying out. Seat 0 leads. */
#pragma once

#include "coordinator/testbed/roster.h"

typedef struct {
    /* NULL once it has been lost. */
    agent *sitter;
    /* The order that it has yet to answer, or zero. */
    uint64_t order;
    /* Its answer to the last order, if that was Done. */
    Msg__Envelope *answer;
    uint64_t work_done, work_total;
} seat;

struct squad {
    roster *agents;
    seat *seats;
    /* The first `count` take orders, since a point may use fewer agents than its job has. */
    size_t count, seat_count;
    /* Whether an agent was ever lost, or has failed since squad_begin, and why the first did. */
    bool lost_one, failed;
    error failure;
    void (*on_interval)(void *context, const Msg__Interval *report);
    void *context;
};

/* Seats the agents of those names, which are present. */
squad *squad_new(roster *agents, const char *const *names, size_t count);
void squad_destroy(squad **self);

/* The roster's news. Losing one agent, or its failure, stops the others. */
void squad_hear(squad *self, const agent *sitter, Msg__Envelope **message);
void squad_lose(squad *self, agent *sitter, const char *why);

bool squad_is_idle(const squad *self);

/* Forgets the answers to the last order. Then squad_order gives each seat its part of the next. */
void squad_begin(squad *self);
void squad_order(squad *self, size_t index, Msg__Envelope order);
void squad_stop(squad *self, bool abandon);

/* Gives up on the agents that have yet to answer. */
void squad_drop_laggards(squad *self);

/* Returns NULL if the seat's last order was not done. */
const Msg__Done *squad_answer(const squad *self, size_t index);

/* The work that the agents have done on their order. Adds what there is to `*total`, unless NULL.
 */
double squad_progress(const squad *self, double *total);

/* An array with `name`, `host` and `version` for each agent. The caller owns it. */
json_t *squad_describe(const squad *self);
