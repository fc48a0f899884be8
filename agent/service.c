#include "agent/service.h"

#include "agent/steward.h"
#include "common/process.h"

enum {
    TICK_MS = 200
};

typedef struct {
    const service_settings *settings;
    zsock_t *socket;
    outbox *replies;
    steward *steward;
    bool welcomed, quitting;
    int64_t heard_ns, spoke_ns, reported_ns;
} service;

static void speak(service *self, int64_t now_ns) {
    if (now_ns - self->reported_ns >= TICK_MS * MILLISECOND_NS) {
        self->reported_ns = now_ns;
        steward_report(self->steward);
    }
    if (now_ns - self->spoke_ns < LINK_HEARTBEAT_NS) {
        return;
    }
    self->spoke_ns = now_ns;
    host_name host = process_host();
    Msg__Hello hello = MSG__HELLO__INIT;
    hello.name = (char *)self->settings->name;
    hello.host = host.text;
    hello.version = NFSPEAK_VERSION;
    link_send(self->socket, NULL,
              self->welcomed ? &LINK_ENVELOPE(0, HEARTBEAT, .heartbeat = &link_empty)
                             : &LINK_ENVELOPE(0, HELLO, .hello = &hello));
}

static bool handle(service *self, Msg__Envelope **envelope, error *err) {
    const Msg__Envelope *message = *envelope;
    if (message->body_case == MSG__ENVELOPE__BODY_REFUSAL) {
        return FAIL(err, "the coordinator refused this agent: %s", message->refusal->reason);
    }
    if (!link_check_version(message, "the coordinator", err)) {
        return false;
    }
    self->welcomed = true;
    self->heard_ns = clock_now_ns();
    if (message->body_case == MSG__ENVELOPE__BODY_QUIT) {
        self->quitting = true;
    } else if (message->body_case != MSG__ENVELOPE__BODY_HEARTBEAT) {
        steward_accept(self->steward, envelope);
    }
    return true;
}

static bool take_turn(service *self, error *err) {
    speak(self, clock_now_ns());
    zmq_pollitem_t items[] = {{.socket = zsock_resolve(self->socket), .events = ZMQ_POLLIN},
                              {.fd = outbox_fd(self->replies), .events = ZMQ_POLLIN},
                              {.fd = STDIN_FILENO, .events = ZMQ_POLLIN}};
    zmq_poll(items, self->settings->end_with_input ? 3 : 2, TICK_MS);
    char byte = 0;
    if (items[2].revents && read(STDIN_FILENO, &byte, 1) <= 0) {
        /* No one is left to report to, and load must not outlive its job. */
        _exit(1);
    }
    outbox_deliver(self->replies, self->socket);
    bool ok = true;
    for (Msg__Envelope *envelope = NULL; ok && (envelope = link_receive(self->socket, NULL));) {
        ok = handle(self, &envelope, err);
        link_free(envelope);
    }
    return ok && (clock_now_ns() - self->heard_ns < LINK_LEASE_NS ||
                  FAIL(err, "no word from a coordinator at %s for %.0f s", self->settings->endpoint,
                       ns_to_s(LINK_LEASE_NS)));
}

bool service_run(const service_settings *settings, error *err) {
    service self = {.settings = settings, .socket = link_connect(settings->endpoint, err)};
    if (!self.socket) {
        return false;
    }
    self.replies = outbox_new();
    self.steward = steward_new(self.replies);
    self.heard_ns = clock_now_ns();
    self.spoke_ns = self.heard_ns - LINK_HEARTBEAT_NS;
    bool ok = true;
    while (ok && !self.quitting) {
        ok = take_turn(&self, err);
    }
    steward_destroy(&self.steward);
    outbox_destroy(&self.replies);
    zsock_destroy(&self.socket);
    return ok;
}
