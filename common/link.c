#include "common/link.h"

#include "common/memory.h"

enum {
    QUEUE_MESSAGES = 10000,
    LINGER_MS = 500
};

Msg__Empty link_empty = MSG__EMPTY__INIT;

static zsock_t *open_socket(int type, const char *endpoint, int (*attach)(void *, const char *),
                            error *err) {
    /* Otherwise CZMQ takes over SIGINT and SIGTERM. */
    zsys_handler_set(NULL);
    zsock_t *socket = memory_check(zsock_new(type));
    zsock_set_maxmsgsize(socket, LINK_MESSAGE_MAX_BYTES);
    zsock_set_sndhwm(socket, QUEUE_MESSAGES);
    zsock_set_sndtimeo(socket, 0);
    zsock_set_rcvtimeo(socket, 0);
    zsock_set_linger(socket, LINGER_MS);
    if (attach(zsock_resolve(socket), endpoint) != 0) {
        error_set(err, "endpoint %s: %s", endpoint, zmq_strerror(zmq_errno()));
        zsock_destroy(&socket);
    }
    return socket;
}

zsock_t *link_listen(const char *endpoint, error *err) {
    return open_socket(ZMQ_ROUTER, endpoint, zmq_bind, err);
}

zsock_t *link_connect(const char *endpoint, error *err) {
    return open_socket(ZMQ_DEALER, endpoint, zmq_connect, err);
}

zframe_t *link_pack(const Msg__Envelope *envelope) {
    zframe_t *frame = memory_check(zframe_new(NULL, msg__envelope__get_packed_size(envelope)));
    msg__envelope__pack(envelope, zframe_data(frame));
    return frame;
}

void link_send_frame(zsock_t *socket, zframe_t *peer, zframe_t **frame) {
    if (!peer || zframe_send(&peer, socket, ZFRAME_MORE | ZFRAME_REUSE) == 0) {
        zframe_send(frame, socket, 0);
    }
    zframe_destroy(frame);
}

void link_send(zsock_t *socket, zframe_t *peer, const Msg__Envelope *envelope) {
    zframe_t *frame = link_pack(envelope);
    link_send_frame(socket, peer, &frame);
}

Msg__Envelope *link_receive(zsock_t *socket, zframe_t **peer) {
    Msg__Envelope *envelope = NULL;
    zmsg_t *message = NULL;
    while (!envelope && (message = zmsg_recv(socket))) {
        if (zmsg_size(message) == (peer ? 2 : 1)) {
            zframe_t *body = zmsg_last(message);
            envelope = msg__envelope__unpack(NULL, zframe_size(body), zframe_data(body));
        }
        if (envelope && peer) {
            *peer = zmsg_pop(message);
        }
        zmsg_destroy(&message);
    }
    return envelope;
}

void link_free(Msg__Envelope *envelope) {
    if (envelope) {
        msg__envelope__free_unpacked(envelope, NULL);
    }
}

bool link_check_version(const Msg__Envelope *envelope, const char *sender, error *err) {
    if (envelope->protocol_version == LINK_PROTOCOL_VERSION) {
        return true;
    }
    return FAIL(err,
                "protocol version mismatch: %s speaks version %u, and nfspeak " NFSPEAK_VERSION
                " speaks version %d; install the same release of nfspeak and nfspeak-agent",
                sender, envelope->protocol_version, LINK_PROTOCOL_VERSION);
}
