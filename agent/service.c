#include "agent/service.h"

#include "agent/steward.h"
#include "common/interrupt.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/process.h"

#define TICK_NS (200 * MILLISECOND_NS)
/* How long it waits to be let in before it says so, and tries a new connection. */
#define PATIENCE_NS (5 * SECOND_NS)

enum {
    BEATS_IN_A_LEASE = 15,
    /* The longest that it stays for its goodbye to be sent. */
    GOODBYE_MS = 1000
};

typedef enum {
    /* It has said Hello. */
    CALLING,
    JOINED,
    /* Its work is ending. Hello must wait, since it tells the coordinator that the load is gone. */
    WITHDRAWING
} standing;

typedef struct {
    const service_settings *settings;
    uplink *line;
    outbox *replies;
    steward *steward;
    standing state;
    bool has_joined, has_complained, quitting;
    int64_t called_ns, beat_ns, lease_ns, lease_end_ns, reported_ns;
} service;

static void say(const service *self, const char *news) {
    if (!self->settings->end_with_input) {
        log_dated("%s: %s", self->settings->name, news);
    }
}

static void call(service *self) {
    host_name host = process_host();
    process_name process = process_self();
    Msg__Hello hello = MSG__HELLO__INIT;
    hello.name = (char *)self->settings->name;
    hello.host = host.text;
    hello.version = NFSPEAK_VERSION;
    hello.process = process.text;
    hello.runs_commands = self->settings->fence.commands != NULL;
    hello.has_folders = self->settings->fence.folder_count > 0;
    hello.sent_ns = self->called_ns = clock_now_ns();
    link_send(uplink_socket(self->line), NULL, &LINK_ENVELOPE(0, HELLO, .hello = &hello));
    self->state = CALLING;
}

static void withdraw(service *self, const char *news) {
    if (self->state == JOINED) {
        say(self, news);
    }
    self->state = WITHDRAWING;
}

static void speak(service *self, int64_t now_ns) {
    if (now_ns - self->reported_ns >= TICK_NS) {
        self->reported_ns = now_ns;
        steward_report(self->steward);
    }
    if (now_ns - self->beat_ns >= self->lease_ns / BEATS_IN_A_LEASE) {
        Msg__Heartbeat beat = MSG__HEARTBEAT__INIT;
        beat.sent_ns = self->beat_ns = now_ns;
        link_send(uplink_socket(self->line), NULL,
                  &LINK_ENVELOPE(0, HEARTBEAT, .heartbeat = &beat));
    }
}

/* The last third of a lease is left for the load to end in. */
static void renew(service *self, const Msg__Heartbeat *beat) {
    int64_t now_ns = clock_now_ns();
    if (beat->sent_ns < self->called_ns || beat->sent_ns > now_ns ||
        (self->state == JOINED && now_ns > self->lease_end_ns)) {
        return;
    }
    self->lease_ns = MIN(MAX(beat->lease_ns, LINK_LEASE_MIN_NS), LINK_LEASE_MAX_NS);
    self->lease_end_ns = beat->sent_ns + self->lease_ns * 2 / 3;
    steward_renew(self->steward, self->lease_end_ns);
    if (self->state == CALLING) {
        say(self, "joined the pool");
    }
    self->state = JOINED;
    self->has_joined = true;
    self->has_complained = false;
}

static bool handle(service *self, Msg__Envelope **envelope, error *err) {
    const Msg__Envelope *message = *envelope;
    if (message->body_case == MSG__ENVELOPE__BODY_REFUSAL) {
        return FAIL(err, "the coordinator refused this agent: %s", message->refusal->reason);
    }
    if (!link_check_version(message, "the coordinator", err)) {
        return false;
    }
    if (message->body_case == MSG__ENVELOPE__BODY_QUIT) {
        self->quitting = true;
    } else if (self->state == WITHDRAWING) {
        return true;
    } else if (message->body_case == MSG__ENVELOPE__BODY_HEARTBEAT) {
        renew(self, message->heartbeat);
    } else if (self->state == JOINED && message->body_case == MSG__ENVELOPE__BODY_REJOIN) {
        withdraw(self, "the coordinator no longer knows this agent; joining again");
    } else if (self->state == JOINED) {
        steward_accept(self->steward, envelope);
    }
    return true;
}

/* A coordinator that was there before may come back, whatever answers in its place. */
static bool keep_calling(service *self, uplink_state line, error *err) {
    if (line == UPLINK_DENIED || (line == UPLINK_MISMATCH && !self->has_joined)) {
        uplink_explain(self->line, err);
        return false;
    }
    bool is_late = clock_now_ns() - self->called_ns > PATIENCE_NS;
    if (is_late && !self->has_complained) {
        error trouble;
        uplink_explain(self->line, &trouble);
        error_prefix(&trouble, "still trying");
        say(self, trouble.message);
        self->has_complained = true;
    }
    if (is_late || line == UPLINK_DROPPED) {
        self->state = WITHDRAWING;
    }
    return true;
}

static bool keep_standing(service *self, uplink_state line, error *err) {
    if (self->state == JOINED && line == UPLINK_DROPPED) {
        withdraw(self, "lost the coordinator, and stopped all work; joining again");
    } else if (self->state == CALLING && !keep_calling(self, line, err)) {
        return false;
    }
    if (self->state == WITHDRAWING && steward_abandon(self->steward)) {
        outbox_deliver(self->replies, NULL);
        uplink_redial(self->line);
        call(self);
    } else if (self->state == JOINED) {
        speak(self, clock_now_ns());
    }
    return true;
}

static bool take_turn(service *self, error *err) {
    zmq_pollitem_t others[] = {{.fd = outbox_fd(self->replies), .events = ZMQ_POLLIN},
                               {.fd = STDIN_FILENO, .events = ZMQ_POLLIN}};
    int64_t wait_ns =
        self->state == WITHDRAWING ? TICK_NS / 10 : MIN(TICK_NS, self->lease_ns / BEATS_IN_A_LEASE);
    uplink_state line = uplink_wait(self->line, others, self->settings->end_with_input ? 2 : 1,
                                    (int)(wait_ns / MILLISECOND_NS));
    char byte = 0;
    if (others[1].revents && read(STDIN_FILENO, &byte, 1) <= 0) {
        /* No one is left to report to, and load must not outlive its job. */
        _exit(1);
    }
    /* First, so that no result of work that the lease cut short is ever sent. */
    if (self->state == JOINED && clock_now_ns() > self->lease_end_ns) {
        withdraw(self, "the lease ran out, so all work was stopped; joining again");
    }
    outbox_deliver(self->replies, self->state == JOINED ? uplink_socket(self->line) : NULL);
    bool ok = true;
    for (Msg__Envelope *envelope = NULL; ok && (envelope = uplink_receive(self->line));) {
        ok = handle(self, &envelope, err);
        link_free(envelope);
    }
    return ok && (self->quitting || keep_standing(self, line, err));
}

bool service_run(uplink *line, const service_settings *settings, error *err) {
    service self = {.settings = settings, .line = line, .lease_ns = LINK_LEASE_NS};
    self.replies = outbox_new();
    self.steward = steward_new(self.replies, settings->fence);
    interrupt_catch();
    call(&self);
    bool ok = true;
    while (ok && !self.quitting && !interrupt_signal) {
        ok = take_turn(&self, err);
    }
    steward_destroy(&self.steward);
    /* An agent that is still calling may have been admitted, and not have heard so yet. */
    if (self.state != WITHDRAWING && interrupt_signal) {
        zsock_set_linger(uplink_socket(line), GOODBYE_MS);
        link_send(uplink_socket(line), NULL, &LINK_ENVELOPE(0, QUIT, .quit = &link_empty));
    }
    outbox_destroy(&self.replies);
    return ok;
}
