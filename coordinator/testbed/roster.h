/* The agents that this coordinator has known, and the leases of those that are here. */
#pragma once

#include "common/process.h"
#include "coordinator/testbed/gate.h"

typedef struct squad squad;

/* It lives as long as the roster. */
typedef struct {
    char name[LINK_NAME_MAX + 1], host[80], version[32];
    process_name process;
    curve_key key;
    bool runs_commands, has_folders;
    /* When it said Hello, by its own clock. */
    int64_t called_ns;
    /* NULL while it is absent. */
    zframe_t *peer;
    /* Unless it speaks again, it has stopped its load by then. */
    int64_t lease_end_ns;
    /* The one that it is seated in, or NULL. */
    squad *crew;
} agent;

typedef struct {
    void (*joined)(void *context, agent *one);
    /* Takes `*message`, and leaves NULL, if it wants to keep it. */
    void (*spoke)(void *context, agent *one, Msg__Envelope **message);
    /* Its `lease_end_ns` is in the past if its load is known to have stopped. */
    void (*lost)(void *context, agent *one, const char *why);
} roster_listener;

typedef struct roster roster;

/* The gate outlives it, and the pool lasts until the next is set. */
roster *roster_new(gate *entrance, const pool *hardware, const roster_listener *listener,
                   void *context);
void roster_destroy(roster **self);

/* Drops the agents whose keys are no longer an agent's. */
void roster_set_pool(roster *self, const pool *hardware);

/* Takes a message of our version from a member, other than a request. */
void roster_hear(roster *self, delivery *got);

/* Drops the agents whose leases have run out. */
void roster_keep_leases(roster *self);

void roster_send(roster *self, const agent *one, const Msg__Envelope *envelope);

/* Returns a number that no order of this coordinator, or of one before it, has had. */
uint64_t roster_next_order(roster *self);

/* Treats an agent as lost, and tells it to join again. `is_dead` if its process is known to be. */
void roster_drop(roster *self, agent *one, bool is_dead, const char *why);

/* Returns NULL if none has had that name. */
agent *roster_find(const roster *self, const char *name);
agent *const *roster_all(const roster *self, size_t *count);
