#include "common/uplink.h"

#include "common/interrupt.h"
#include "common/memory.h"
#include "common/text.h"

#define ZAP_DENIED 400
#define WATCHED_EVENTS \
    (ZMQ_EVENT_HANDSHAKE_SUCCEEDED | ZMQ_EVENT_HANDSHAKE_FAILED_AUTH | ZMQ_EVENT_DISCONNECTED)

enum {
    QUEUE_MESSAGES = 10000,
    /* One may be a coordinator that died as we called. */
    FAILED_HANDSHAKES_MAX = 3,
    OTHERS_MAX = 2
};

struct uplink {
    uplink_flags flags;
    key_pair keys;
    curve_key coordinator_key;
    int64_t message_max_bytes;
    zsock_t *socket, *monitor;
    uplink_state state;
    unsigned failed_handshakes;
};

static const char *flag_or_variable(const char *flag, const char *variable) {
    const char *value = flag ? flag : getenv(variable);
    return value && *value ? value : NULL;
}

uplink_flags uplink_flags_complete(uplink_flags given) {
    return (uplink_flags){flag_or_variable(given.endpoint, "NFSPEAK_COORDINATOR"),
                          flag_or_variable(given.key_path, "NFSPEAK_KEY"),
                          flag_or_variable(given.coordinator_key_path, "NFSPEAK_COORDINATOR_KEY")};
}

static bool is_encrypted(const uplink *self) {
    return text_starts_with(self->flags.endpoint, LINK_TCP);
}

static bool read_flags(uplink *self, error *err) {
    const uplink_flags *flags = &self->flags;
    if (!flags->endpoint) {
        return FAIL(err, "no coordinator is named; give --coordinator tcp://HOST:PORT, or set "
                         "NFSPEAK_COORDINATOR");
    }
    if (!is_encrypted(self)) {
        return text_starts_with(flags->endpoint, LINK_IPC) ||
               FAIL(err, "the coordinator's endpoint is tcp://HOST:PORT or ipc://PATH, not %.200s",
                    flags->endpoint);
    }
    if (!flags->key_path || !flags->coordinator_key_path) {
        return FAIL(err, "a tcp:// link needs %s",
                    flags->key_path ? "the coordinator's public key: give --coordinator-key FILE, "
                                      "or set NFSPEAK_COORDINATOR_KEY"
                                    : "your secret key: give --key FILE, or set NFSPEAK_KEY");
    }
    return key_file_read_secret(flags->key_path, &self->keys, err) &&
           key_file_read_public(flags->coordinator_key_path, &self->coordinator_key, err);
}

static void hang_up(uplink *self) {
    if (self->socket) {
        zmq_socket_monitor(zsock_resolve(self->socket), NULL, 0);
    }
    zsock_destroy(&self->socket);
    zsock_destroy(&self->monitor);
}

static bool dial(uplink *self) {
    static unsigned dialed;
    char events[48];
    snprintf(events, sizeof events, "inproc://uplink-%u", dialed++);
    self->socket = link_socket(ZMQ_DEALER, self->flags.endpoint);
    self->monitor = link_socket(ZMQ_PAIR, events);
    self->state = UPLINK_DIALING;
    self->failed_handshakes = 0;
    void *socket = zsock_resolve(self->socket);
    zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &self->message_max_bytes, sizeof(int64_t));
    zsock_set_sndhwm(self->socket, QUEUE_MESSAGES);
    if (is_encrypted(self)) {
        zsock_set_curve_publickey(self->socket, self->keys.public_key.text);
        zsock_set_curve_secretkey(self->socket, self->keys.secret_key.text);
        zsock_set_curve_serverkey(self->socket, self->coordinator_key.text);
    }
    sigset_t before = interrupt_defer();
    bool ok = zmq_socket_monitor(socket, events, WATCHED_EVENTS) == 0 &&
              zmq_connect(zsock_resolve(self->monitor), events) == 0 &&
              zmq_connect(socket, self->flags.endpoint) == 0;
    interrupt_resume(&before);
    return ok;
}

uplink *uplink_new(uplink_flags flags, int64_t message_max_bytes, error *err) {
    uplink *self = memory_new(1, sizeof *self);
    *self = (uplink){.flags = uplink_flags_complete(flags), .message_max_bytes = message_max_bytes};
    if (!read_flags(self, err) ||
        (!dial(self) && !FAIL(err, "endpoint %.200s: %s; it is tcp://HOST:PORT or ipc://PATH",
                              self->flags.endpoint, zmq_strerror(zmq_errno())))) {
        uplink_destroy(&self);
    }
    return self;
}

void uplink_destroy(uplink **self) {
    if (*self) {
        hang_up(*self);
        free(*self);
        *self = NULL;
    }
}

void uplink_redial(uplink *self) {
    hang_up(self);
    dial(self);
}

zsock_t *uplink_socket(const uplink *self) {
    return self->socket;
}

/* An event's first frame is its kind in 16 bits, and a value in 32. */
static void take_event(uplink *self, zframe_t *frame) {
    uint16_t kind = 0;
    uint32_t value = 0;
    memcpy(&kind, zframe_data(frame), sizeof kind);
    memcpy(&value, zframe_data(frame) + sizeof kind, sizeof value);
    if (self->state == UPLINK_UP && kind == ZMQ_EVENT_DISCONNECTED) {
        self->state = UPLINK_DROPPED;
    } else if (self->state != UPLINK_DIALING) {
        return;
    } else if (kind == ZMQ_EVENT_HANDSHAKE_SUCCEEDED) {
        self->state = UPLINK_UP;
    } else if (kind == ZMQ_EVENT_HANDSHAKE_FAILED_AUTH && value == ZAP_DENIED) {
        self->state = UPLINK_DENIED;
    } else if (++self->failed_handshakes >= FAILED_HANDSHAKES_MAX) {
        self->state = UPLINK_MISMATCH;
    }
}

uplink_state uplink_wait(uplink *self, zmq_pollitem_t *others, size_t count, int timeout_ms) {
    zmq_pollitem_t items[2 + OTHERS_MAX] = {
        {.socket = zsock_resolve(self->socket), .events = ZMQ_POLLIN},
        {.socket = zsock_resolve(self->monitor), .events = ZMQ_POLLIN}};
    assert(count <= OTHERS_MAX);
    for (size_t i = 0; i < count; i++) {
        items[2 + i] = others[i];
    }
    zmq_poll(items, (int)(2 + count), timeout_ms);
    for (size_t i = 0; i < count; i++) {
        others[i] = items[2 + i];
    }
    for (zmsg_t *event = NULL; items[1].revents && (event = zmsg_recv(self->monitor));) {
        take_event(self, zmsg_first(event));
        zmsg_destroy(&event);
    }
    return self->state;
}

Msg__Envelope *uplink_receive(uplink *self) {
    Msg__Envelope *envelope = NULL;
    for (zmsg_t *message = NULL; !envelope && (message = zmsg_recv(self->socket));) {
        envelope = zmsg_size(message) == 1 ? link_unpack(zmsg_first(message)) : NULL;
        zmsg_destroy(&message);
    }
    return envelope;
}

void uplink_explain(const uplink *self, error *err) {
    const uplink_flags *flags = &self->flags;
    if (self->state == UPLINK_DENIED) {
        error_set(err,
                  "the coordinator at %.200s does not accept the key %.300s; an admin must put its "
                  ".pub file among the pool's members, and reload",
                  flags->endpoint, flags->key_path ? flags->key_path : "(none)");
    } else if (self->state != UPLINK_UP && self->state != UPLINK_DROPPED &&
               self->failed_handshakes > 0 && is_encrypted(self)) {
        error_set(err,
                  "something listens at %.200s, but the handshake fails; check that it is the "
                  "coordinator whose key is %.300s",
                  flags->endpoint, flags->coordinator_key_path);
    } else {
        error_set(
            err, "no answer from a coordinator at %.200s; check that it is running, and that %s",
            flags->endpoint, is_encrypted(self) ? "this host can reach it" : "you own its socket");
    }
}
