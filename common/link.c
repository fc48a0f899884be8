#include "common/link.h"

#include "common/interrupt.h"
#include "common/memory.h"

Msg__Empty link_empty = MSG__EMPTY__INIT;

static void defer_signals_for_good(void) {
    interrupt_defer();
}

static void start_czmq(void) {
    /* Otherwise CZMQ takes over SIGINT and SIGTERM. */
    zsys_handler_set(NULL);
    zsys_init();
    /* CZMQ's own exit handler, which runs after this one, waits for messages that linger. */
    atexit(defer_signals_for_good);
}

zsock_t *link_socket(int type, const char *endpoint) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_czmq);
    zsock_t *socket = memory_check(zsock_new(type));
    zsock_set_maxmsgsize(socket, LINK_MESSAGE_MAX_BYTES);
    zsock_set_sndtimeo(socket, 0);
    zsock_set_rcvtimeo(socket, 0);
    zsock_set_ipv6(socket, strchr(endpoint, '[') != NULL);
    return socket;
}

zframe_t *link_pack(const Msg__Envelope *envelope) {
    zframe_t *frame = memory_check(zframe_new(NULL, msg__envelope__get_packed_size(envelope)));
    msg__envelope__pack(envelope, zframe_data(frame));
    return frame;
}

void link_send_frame(zsock_t *socket, zframe_t *peer, zframe_t **frame) {
    sigset_t before = interrupt_defer();
    if (!peer || zframe_send(&peer, socket, ZFRAME_MORE | ZFRAME_REUSE) == 0) {
        zframe_send(frame, socket, 0);
    }
    interrupt_resume(&before);
    zframe_destroy(frame);
}

void link_send(zsock_t *socket, zframe_t *peer, const Msg__Envelope *envelope) {
    zframe_t *frame = link_pack(envelope);
    link_send_frame(socket, peer, &frame);
}

Msg__Envelope *link_unpack(zframe_t *frame) {
    return msg__envelope__unpack(NULL, zframe_size(frame), zframe_data(frame));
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

bool link_check_name(const char *name, error *err) {
    size_t length = 0;
    while (isalnum((unsigned char)name[length]) ||
           (length > 0 && name[length] && strchr("._-@+", name[length]))) {
        length++;
    }
    return (length > 0 && length <= LINK_NAME_MAX && !name[length]) ||
           FAIL(err,
                "\"%.80s\" is not a name: one starts with a letter or a digit, may go on with "
                "those and . _ - @ +, and has at most %d characters",
                name, LINK_NAME_MAX);
}
