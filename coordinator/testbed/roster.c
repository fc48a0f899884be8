#include "coordinator/testbed/roster.h"

#include "common/rng.h"
#include "common/text.h"

#define NOT_AN_AGENT "its key is not in the pool's agents/ folder"

enum {
    AGENTS_MAX = 4096
};

struct roster {
    gate *entrance;
    const pool *hardware;
    const roster_listener *listener;
    void *context;
    agent **agents;
    size_t count, capacity;
    uint64_t orders;
};

roster *roster_new(gate *entrance, const pool *hardware, const roster_listener *listener,
                   void *context) {
    roster *self = memory_new(1, sizeof *self);
    *self = (roster){entrance, hardware, listener, context, .orders = rng_entropy() >> 1};
    return self;
}

void roster_destroy(roster **self) {
    for (size_t i = 0; i < (*self)->count; i++) {
        zframe_destroy(&(*self)->agents[i]->peer);
        free((*self)->agents[i]);
    }
    free((*self)->agents);
    free(*self);
    *self = NULL;
}

void roster_send(roster *self, const agent *one, const Msg__Envelope *envelope) {
    if (one->peer) {
        gate_send(self->entrance, one->peer, envelope);
    }
}

uint64_t roster_next_order(roster *self) {
    return ++self->orders;
}

agent *roster_find(const roster *self, const char *name) {
    for (size_t i = 0; i < self->count; i++) {
        if (strcmp(self->agents[i]->name, name) == 0) {
            return self->agents[i];
        }
    }
    return NULL;
}

agent *const *roster_all(const roster *self, size_t *count) {
    *count = self->count;
    return self->agents;
}

void roster_drop(roster *self, agent *one, bool is_dead, const char *why) {
    if (one && one->peer) {
        roster_send(self, one, &LINK_ENVELOPE(0, REJOIN, .rejoin = &link_empty));
        zframe_destroy(&one->peer);
        one->lease_end_ns = is_dead ? 0 : one->lease_end_ns;
        self->listener->lost(self->context, one, why);
    }
}

void roster_set_pool(roster *self, const pool *hardware) {
    self->hardware = hardware;
    for (size_t i = 0; i < self->count; i++) {
        agent *one = self->agents[i];
        const member *holder = members_find(&hardware->members, one->key.text);
        if (one->peer && one->key.text[0] && (!holder || holder->part != ROLE_AGENT)) {
            gate_refuse(self->entrance, one->peer, "its key has been revoked");
            roster_drop(self, one, false, "its key was revoked");
        }
    }
}

static void renew(roster *self, agent *one, int64_t sent_ns) {
    Msg__Heartbeat beat = MSG__HEARTBEAT__INIT;
    beat.sent_ns = sent_ns;
    beat.lease_ns = s_to_ns(self->hardware->lease_s);
    one->lease_end_ns = MAX(one->lease_end_ns, clock_now_ns() + beat.lease_ns);
    roster_send(self, one, &LINK_ENVELOPE(0, HEARTBEAT, .heartbeat = &beat));
}

/* A batch system's agents share a key and have new names each time, so each takes the place of one
 * that was stopped. When the roster is full, the place of any absent agent is given away. */
static agent *make_room(roster *self, const member *sender) {
    for (size_t i = 0; sender->part == ROLE_AGENT && i < self->count; i++) {
        agent *one = self->agents[i];
        if (!one->peer && !one->crew && one->lease_end_ns == 0 &&
            strcmp(one->key.text, sender->key.text) == 0 && strcmp(one->name, sender->name) != 0) {
            return one;
        }
    }
    if (self->count < AGENTS_MAX) {
        self->agents =
            memory_reserve(self->agents, &self->capacity, self->count + 1, sizeof(agent *));
        return self->agents[self->count++] = memory_new(1, sizeof(agent));
    }
    for (size_t i = 0; i < self->count; i++) {
        if (!self->agents[i]->peer) {
            return self->agents[i];
        }
    }
    return NULL;
}

static bool may_take_name(const roster *self, const member *sender, const char *name, error *err) {
    const member *namesake = members_find_agent(&self->hardware->members, name);
    const agent *holder = roster_find(self, name);
    bool is_taken = namesake
                        ? namesake != sender
                        : holder && holder->peer && strcmp(holder->key.text, sender->key.text) != 0;
    return link_check_name(name, err) &&
           (!is_taken ||
            FAIL(err, "the name %s belongs to another key; choose another --name", name));
}

static void admit(roster *self, delivery *got) {
    const Msg__Hello *hello = got->envelope->hello;
    error err;
    if (!may_take_name(self, got->sender, hello->name, &err)) {
        gate_refuse(self->entrance, got->peer, err.message);
        return;
    }
    agent *one = roster_find(self, hello->name);
    if (one && one->peer) {
        /* An agent says Hello only when it has no load. Another process proves nothing of the old.
         */
        bool is_same = hello->process[0] && strcmp(one->process.text, hello->process) == 0;
        if (is_same && hello->sent_ns < one->called_ns) {
            return;
        }
        if (!is_same) {
            gate_refuse(
                self->entrance, one->peer,
                "another agent has joined under its name; to run both, give each its own --name");
        }
        roster_drop(self, one, is_same || process_check(one->process.text) == PROCESS_DEAD,
                    is_same ? "it had lost touch" : "it was started again");
    }
    if (!one && !(one = make_room(self, got->sender))) {
        gate_refuse(self->entrance, got->peer, "the pool has as many agents as it can take");
        return;
    }
    *one = (agent){.key = got->sender->key,
                   .peer = got->peer,
                   .called_ns = hello->sent_ns,
                   .runs_commands = hello->runs_commands,
                   .has_folders = hello->has_folders};
    got->peer = NULL;
    text_copy_plain(one->name, sizeof one->name, hello->name);
    text_copy_plain(one->host, sizeof one->host, hello->host);
    text_copy_plain(one->version, sizeof one->version, hello->version);
    text_copy_plain(one->process.text, sizeof one->process.text, hello->process);
    renew(self, one, hello->sent_ns);
    self->listener->joined(self->context, one);
}

static agent *sender_of(const roster *self, const delivery *got) {
    for (size_t i = 0; i < self->count; i++) {
        agent *one = self->agents[i];
        if (one->peer && zframe_eq(one->peer, got->peer) &&
            strcmp(one->key.text, got->sender->key.text) == 0) {
            return one;
        }
    }
    return NULL;
}

void roster_hear(roster *self, delivery *got) {
    Msg__Envelope__BodyCase kind = got->envelope->body_case;
    agent *one = sender_of(self, got);
    if (got->sender->part != ROLE_AGENT && got->sender->part != ROLE_OWNER) {
        gate_refuse(self->entrance, got->peer, NOT_AN_AGENT);
    } else if (!one && kind == MSG__ENVELOPE__BODY_HELLO) {
        admit(self, got);
    } else if (!one && kind == MSG__ENVELOPE__BODY_HEARTBEAT) {
        gate_send(self->entrance, got->peer, &LINK_ENVELOPE(0, REJOIN, .rejoin = &link_empty));
    } else if (one && kind == MSG__ENVELOPE__BODY_HEARTBEAT) {
        renew(self, one, got->envelope->heartbeat->sent_ns);
    } else if (one && kind == MSG__ENVELOPE__BODY_QUIT) {
        roster_drop(self, one, true, "it was stopped");
    } else if (one) {
        self->listener->spoke(self->context, one, &got->envelope);
    }
}

void roster_keep_leases(roster *self) {
    int64_t now_ns = clock_now_ns();
    for (size_t i = 0; i < self->count; i++) {
        if (now_ns > self->agents[i]->lease_end_ns) {
            roster_drop(self, self->agents[i], false, "its lease ran out");
        }
    }
}
