#include "coordinator/testbed/gate.h"

#include <sys/un.h>

#include "common/interrupt.h"
#include "common/log.h"
#include "common/process.h"
#include "common/text.h"

#define ZAP_ENDPOINT "inproc://zeromq.zap.01"
#define DENIAL_LOG_NS (10 * SECOND_NS)

/* The frames of a request in ZAP, which is ZeroMQ's RFC 27. */
enum {
    ZAP_VERSION,
    ZAP_REQUEST_ID,
    ZAP_DOMAIN,
    ZAP_ADDRESS,
    ZAP_ROUTING_ID,
    ZAP_MECHANISM,
    ZAP_KEY,
    ZAP_FRAMES
};

enum {
    /* For each peer. One that does not read its replies gets no more of them. */
    SEND_QUEUE_MESSAGES = 16,
    RECEIVE_QUEUE_MESSAGES = 64,
    PENDING_CONNECTIONS = 1024,
    HANDSHAKE_MS = 10 * 1000,
    HANDSHAKES_PER_TURN = 256,
    LINGER_MS = 500
};

struct gate {
    zsock_t *socket;
    /* NULL for ipc://, where the file's mode keeps others out. */
    zsock_t *zap;
    const pool *hardware;
    member owner;
    int64_t denied_ns;
};

/* Returns zero if something listens there, and otherwise an errno. */
static int knock(const char *path) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s", path);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    int failure = connect(fd, (struct sockaddr *)&address, sizeof address) == 0 ? 0 : errno;
    close(fd);
    return failure;
}

/* Returns zero or an errno. */
static int bind_to(zsock_t *socket, const char *endpoint) {
    sigset_t before = interrupt_defer();
    int failure = zmq_bind(zsock_resolve(socket), endpoint) == 0 ? 0 : zmq_errno();
    interrupt_resume(&before);
    return failure;
}

bool gate_is_taken(const char *endpoint) {
    if (text_starts_with(endpoint, LINK_IPC)) {
        return knock(endpoint + strlen(LINK_IPC)) == 0;
    }
    zsock_t *probe = link_socket(ZMQ_PAIR, endpoint);
    bool is_taken = bind_to(probe, endpoint) == EADDRINUSE;
    zsock_destroy(&probe);
    return is_taken;
}

/* ZeroMQ would delete whatever has the path. */
static bool check_path(const char *path, error *err) {
    size_t most_bytes = sizeof((struct sockaddr_un){0}).sun_path - 1;
    struct stat status;
    if (strlen(path) > most_bytes) {
        return FAIL(err, "a socket's path has at most %zu bytes", most_bytes);
    }
    return lstat(path, &status) != 0 || (S_ISSOCK(status.st_mode) && knock(path) == ECONNREFUSED) ||
           FAIL(err, S_ISSOCK(status.st_mode) ? "another program is listening there"
                                              : "a file of that name is in the way");
}

static bool listen_on(gate *self, const char *endpoint, error *err) {
    if (text_starts_with(endpoint, LINK_IPC)) {
        if (!check_path(endpoint + strlen(LINK_IPC), err)) {
            return false;
        }
    } else {
        self->zap = link_socket(ZMQ_REP, ZAP_ENDPOINT);
        int failure = bind_to(self->zap, ZAP_ENDPOINT);
        if (failure) {
            return FAIL(err, "%s", zmq_strerror(failure));
        }
        zsock_set_zap_domain(self->socket, "nfspeak");
        zsock_set_curve_server(self->socket, 1);
        zsock_set_curve_secretkey(self->socket, self->hardware->keys.secret_key.text);
        /* Or the connections of hosts that vanished would stay for good. */
        zsock_set_tcp_keepalive(self->socket, 1);
    }
    mode_t mask = umask(0177);
    int failure = bind_to(self->socket, endpoint);
    umask(mask);
    return !failure || FAIL(err, "%s",
                            failure == ENODEV || failure == EINVAL
                                ? "it must be an address of this host in numbers, and a port"
                                : zmq_strerror(failure));
}

gate *gate_new(const char *endpoint, const pool *hardware, error *err) {
    gate *self = memory_new(1, sizeof *self);
    *self = (gate){.socket = link_socket(ZMQ_ROUTER, endpoint),
                   .hardware = hardware,
                   .owner.part = ROLE_OWNER,
                   .denied_ns = clock_now_ns() - DENIAL_LOG_NS};
    text_copy_plain(self->owner.name, sizeof self->owner.name, process_user().text);
    zsock_set_sndhwm(self->socket, SEND_QUEUE_MESSAGES);
    zsock_set_rcvhwm(self->socket, RECEIVE_QUEUE_MESSAGES);
    zsock_set_backlog(self->socket, PENDING_CONNECTIONS);
    zsock_set_handshake_ivl(self->socket, HANDSHAKE_MS);
    zsock_set_linger(self->socket, LINGER_MS);
    if (!listen_on(self, endpoint, err)) {
        error_prefix(err, "cannot listen on %.200s", endpoint);
        gate_destroy(&self);
    }
    return self;
}

void gate_destroy(gate **self) {
    if (*self) {
        zsock_destroy(&(*self)->socket);
        zsock_destroy(&(*self)->zap);
        free(*self);
        *self = NULL;
    }
}

void gate_set_pool(gate *self, const pool *hardware) {
    self->hardware = hardware;
}

/* The key becomes the User-Id of every message on that connection. */
static void judge(gate *self, zmsg_t *request) {
    zframe_t *frames[ZAP_FRAMES];
    for (size_t i = 0; i < ZAP_FRAMES; i++) {
        frames[i] = i == 0 ? zmsg_first(request) : zmsg_next(request);
    }
    curve_key key = {""};
    if (zmsg_size(request) == ZAP_FRAMES && zframe_streq(frames[ZAP_MECHANISM], "CURVE") &&
        zframe_size(frames[ZAP_KEY]) == KEY_BYTES) {
        zmq_z85_encode(key.text, zframe_data(frames[ZAP_KEY]), KEY_BYTES);
    }
    bool is_member = members_find(&self->hardware->members, key.text) != NULL;
    sigset_t before = interrupt_defer();
    zsock_send(self->zap, "sfssss", "1.0", frames[ZAP_REQUEST_ID], is_member ? "200" : "400", "",
               is_member ? key.text : "", "");
    interrupt_resume(&before);
    if (!is_member && clock_now_ns() - self->denied_ns >= DENIAL_LOG_NS) {
        self->denied_ns = clock_now_ns();
        log_dated("turned away %.*s, whose key %s is not a member's",
                  (int)zframe_size(frames[ZAP_ADDRESS]), zframe_data(frames[ZAP_ADDRESS]),
                  key.text);
    }
}

void gate_wait(gate *self, int timeout_ms) {
    zmq_pollitem_t items[] = {
        {.socket = zsock_resolve(self->socket), .events = ZMQ_POLLIN},
        {.socket = self->zap ? zsock_resolve(self->zap) : NULL, .events = ZMQ_POLLIN}};
    zmq_poll(items, self->zap ? 2 : 1, timeout_ms);
    zmsg_t *request = NULL;
    for (int i = 0; items[1].revents && i < HANDSHAKES_PER_TURN && (request = zmsg_recv(self->zap));
         i++) {
        judge(self, request);
        zmsg_destroy(&request);
    }
}

bool gate_receive(gate *self, delivery *got) {
    zmsg_t *message = zmsg_recv(self->socket);
    if (!message) {
        return false;
    }
    zframe_t *body = zmsg_last(message);
    const char *key = self->zap ? zframe_meta(body, "User-Id") : NULL;
    got->sender = self->zap ? members_find(&self->hardware->members, key ? key : "") : &self->owner;
    got->envelope = zmsg_size(message) == 2 ? link_unpack(body) : NULL;
    got->peer = zmsg_pop(message);
    zmsg_destroy(&message);
    return true;
}

void delivery_free(delivery *got) {
    link_free(got->envelope);
    zframe_destroy(&got->peer);
}

void gate_send(gate *self, zframe_t *peer, const Msg__Envelope *envelope) {
    link_send(self->socket, peer, envelope);
}

void gate_refuse(gate *self, zframe_t *peer, const char *reason) {
    Msg__Refusal refusal = MSG__REFUSAL__INIT;
    refusal.reason = (char *)reason;
    gate_send(self, peer, &LINK_ENVELOPE(0, REFUSAL, .refusal = &refusal));
}
