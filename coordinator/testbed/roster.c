#include "coordinator/testbed/roster.h"

#include "common/memory.h"
#include "common/text.h"

enum {
    /* So that a flood of messages cannot keep the caller from its other work. */
    MESSAGES_PER_TURN = 5000
};

struct roster {
    zsock_t *socket;
    const roster_listener *listener;
    void *context;
    agent **members;
    size_t count, capacity;
    int64_t beat_ns;
};

roster *roster_new(const char *endpoint, const roster_listener *listener, void *context,
                   error *err) {
    zsock_t *socket = link_listen(endpoint, err);
    if (!socket) {
        return NULL;
    }
    roster *self = memory_new(1, sizeof *self);
    *self = (roster){.socket = socket, .listener = listener, .context = context};
    return self;
}

static void free_agent(agent *member) {
    zframe_destroy(&member->peer);
    free(member);
}

void roster_destroy(roster **self) {
    if (!*self) {
        return;
    }
    for (size_t i = 0; i < (*self)->count; i++) {
        roster_send(*self, (*self)->members[i], &LINK_ENVELOPE(0, QUIT, .quit = &link_empty));
        free_agent((*self)->members[i]);
    }
    zsock_destroy(&(*self)->socket);
    free((*self)->members);
    free(*self);
    *self = NULL;
}

void roster_send(roster *self, const agent *member, const Msg__Envelope *envelope) {
    link_send(self->socket, member->peer, envelope);
}

static void drop_at(roster *self, size_t index) {
    agent *member = self->members[index];
    self->members[index] = self->members[--self->count];
    self->listener->lost(self->context, member);
    free_agent(member);
}

void roster_drop(roster *self, const char *name) {
    for (size_t i = self->count; i-- > 0;) {
        if (strcmp(self->members[i]->name, name) == 0) {
            drop_at(self, i);
        }
    }
}

static void admit(roster *self, zframe_t **peer, const Msg__Hello *hello) {
    agent *member = memory_new(1, sizeof *member);
    text_copy_plain(member->name, sizeof member->name, hello->name);
    text_copy_plain(member->host, sizeof member->host, hello->host);
    text_copy_plain(member->version, sizeof member->version, hello->version);
    member->peer = *peer;
    *peer = NULL;
    member->heard_ns = clock_now_ns();
    /* An agent that starts again under its name replaces its old self. */
    roster_drop(self, member->name);
    self->members =
        memory_reserve(self->members, &self->capacity, self->count + 1, sizeof(agent *));
    self->members[self->count++] = member;
    roster_send(self, member, &LINK_ENVELOPE(0, HEARTBEAT, .heartbeat = &link_empty));
    self->listener->joined(self->context, member);
}

static void refuse(roster *self, zframe_t *peer, const char *reason) {
    Msg__Refusal refusal = MSG__REFUSAL__INIT;
    refusal.reason = (char *)reason;
    link_send(self->socket, peer, &LINK_ENVELOPE(0, REFUSAL, .refusal = &refusal));
    self->listener->refused(self->context, reason);
}

static void dispatch(roster *self, zframe_t **peer, Msg__Envelope **message) {
    error err;
    if (!link_check_version(*message, "an agent", &err)) {
        refuse(self, *peer, err.message);
        return;
    }
    for (size_t i = 0; i < self->count; i++) {
        agent *member = self->members[i];
        if (zframe_eq(member->peer, *peer)) {
            member->heard_ns = clock_now_ns();
            self->listener->spoke(self->context, member, message);
            return;
        }
    }
    if ((*message)->body_case == MSG__ENVELOPE__BODY_HELLO) {
        admit(self, peer, (*message)->hello);
    }
}

static void keep_leases(roster *self) {
    int64_t now_ns = clock_now_ns();
    if (now_ns - self->beat_ns < LINK_HEARTBEAT_NS) {
        return;
    }
    self->beat_ns = now_ns;
    for (size_t i = self->count; i-- > 0;) {
        if (now_ns - self->members[i]->heard_ns > LINK_LEASE_NS) {
            drop_at(self, i);
        } else {
            roster_send(self, self->members[i],
                        &LINK_ENVELOPE(0, HEARTBEAT, .heartbeat = &link_empty));
        }
    }
}

void roster_serve(roster *self, int timeout_ms) {
    zmq_pollitem_t item = {.socket = zsock_resolve(self->socket), .events = ZMQ_POLLIN};
    zmq_poll(&item, 1, timeout_ms);
    for (int i = 0; i < MESSAGES_PER_TURN; i++) {
        zframe_t *peer = NULL;
        Msg__Envelope *message = link_receive(self->socket, &peer);
        if (!message) {
            break;
        }
        dispatch(self, &peer, &message);
        link_free(message);
        zframe_destroy(&peer);
    }
    keep_leases(self);
}
