/* The ZeroMQ link between a coordinator (a ROUTER) and its agents (DEALERs): an envelope a frame.
 */
#pragma once

#include <czmq.h>

#include "common/clock.h"
#include "common/error.h"
#include "control.pb-c.h"

enum {
    /* Rises with every change to proto/control.proto that an older program would misread. */
    LINK_PROTOCOL_VERSION = 1,
    LINK_MESSAGE_MAX_BYTES = 8 << 20
};

/* Each side speaks at least this often, and gives up on one that is silent for a lease. */
#define LINK_HEARTBEAT_NS SECOND_NS
#define LINK_LEASE_NS (15 * SECOND_NS)

/* An envelope of this protocol version, for example LINK_ENVELOPE(7, PLAN, .plan = &plan). */
#define LINK_ENVELOPE(number, kind, ...)                                          \
    ((Msg__Envelope){.base = PROTOBUF_C_MESSAGE_INIT(&msg__envelope__descriptor), \
                     .protocol_version = LINK_PROTOCOL_VERSION,                   \
                     .order = (number),                                           \
                     .body_case = MSG__ENVELOPE__BODY_##kind,                     \
                     __VA_ARGS__})

/* The body of every message that has no fields. */
extern Msg__Empty link_empty;

/* Both return NULL on failure. The caller ends a socket with zsock_destroy. */
zsock_t *link_listen(const char *endpoint, error *err);
zsock_t *link_connect(const char *endpoint, error *err);

/* Returns `envelope` as a frame, which the caller owns. */
zframe_t *link_pack(const Msg__Envelope *envelope);

/* Sends and destroys `*frame`, to `peer` on a listening socket. It never waits: a message that
 * cannot be queued is dropped, which the other side learns from a lease or a count. */
void link_send_frame(zsock_t *socket, zframe_t *peer, zframe_t **frame);
void link_send(zsock_t *socket, zframe_t *peer, const Msg__Envelope *envelope);

/* Returns the next envelope that is waiting, or NULL, and skips whatever is not one. On a listening
 * socket, `*peer` is set to a frame that the caller destroys. The version is not checked. */
Msg__Envelope *link_receive(zsock_t *socket, zframe_t **peer);
void link_free(Msg__Envelope *envelope);

/* Fails, naming both versions, unless `envelope` is of ours. `sender` is "the agent" or so. */
bool link_check_version(const Msg__Envelope *envelope, const char *sender, error *err);
