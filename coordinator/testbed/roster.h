/* The agents that are connected to this coordinator, and their leases. */
#pragma once

#include "common/link.h"

typedef struct {
    char name[64], host[80], version[32];
    zframe_t *peer;
    int64_t heard_ns;
} agent;

typedef struct {
    void (*joined)(void *context, agent *member);
    /* Takes `*message`, and leaves NULL, if it wants to keep it. */
    void (*spoke)(void *context, agent *member, Msg__Envelope **message);
    /* The agent is freed when this returns. */
    void (*lost)(void *context, agent *member);
    void (*refused)(void *context, const char *reason);
} roster_listener;

typedef struct roster roster;

/* Returns NULL on failure. */
roster *roster_new(const char *endpoint, const roster_listener *listener, void *context,
                   error *err);

/* Tells every agent to quit. The listener hears nothing more. */
void roster_destroy(roster **self);

/* Waits up to `timeout_ms` for messages, or less if a signal comes, and keeps up the leases. */
void roster_serve(roster *self, int timeout_ms);

void roster_send(roster *self, const agent *member, const Msg__Envelope *envelope);

/* Treats the agent of that name, if there is one, as lost. */
void roster_drop(roster *self, const char *name);
