/* The ZeroMQ link between a coordinator (a ROUTER) and its agents and clients (DEALERs). Each
 * message is one frame, which holds an envelope.
 *
 * A signal makes ZeroMQ fail even a call that does not wait, whatever SA_RESTART says. That costs
 * nothing in a receive or a poll. Whatever sends, binds or connects must defer signals. */
#pragma once

#include <czmq.h>

#include "common/clock.h"
#include "common/error.h"
#include "control.pb-c.h"

#define LINK_TCP "tcp://"
#define LINK_IPC "ipc://"

enum {
    /* Rises with every change to proto/control.proto that an older program would misread. */
    LINK_PROTOCOL_VERSION = 3,
    LINK_MESSAGE_MAX_BYTES = 8 << 20,
    LINK_NAME_MAX = 63
};

/* A coordinator gives up on an agent that is silent for a lease. */
#define LINK_LEASE_NS (15 * SECOND_NS)
#define LINK_LEASE_MIN_NS (2 * SECOND_NS)
#define LINK_LEASE_MAX_NS (600 * SECOND_NS)

/* An envelope of this protocol version, for example LINK_ENVELOPE(7, PLAN, .plan = &plan). */
#define LINK_ENVELOPE(number, kind, ...)                                          \
    ((Msg__Envelope){.base = PROTOBUF_C_MESSAGE_INIT(&msg__envelope__descriptor), \
                     .protocol_version = LINK_PROTOCOL_VERSION,                   \
                     .order = (number),                                           \
                     .body_case = MSG__ENVELOPE__BODY_##kind,                     \
                     __VA_ARGS__})

/* The body of every message that has no fields. */
extern Msg__Empty link_empty;

/* Returns a socket for `endpoint` that never waits, and is not yet bound or connected. */
zsock_t *link_socket(int type, const char *endpoint);

/* Returns `envelope` as a frame, which the caller owns. */
zframe_t *link_pack(const Msg__Envelope *envelope);

/* Returns NULL if `frame` is not an envelope. The version is not checked. */
Msg__Envelope *link_unpack(zframe_t *frame);
void link_free(Msg__Envelope *envelope);

/* Sends and destroys `*frame`, to `peer` on a listening socket. It never waits: a message that
 * cannot be queued is dropped, which the other side learns from a lease or a count. */
void link_send_frame(zsock_t *socket, zframe_t *peer, zframe_t **frame);
void link_send(zsock_t *socket, zframe_t *peer, const Msg__Envelope *envelope);

/* Fails, naming both versions, unless `envelope` is of ours. `sender` is "the agent" or so. */
bool link_check_version(const Msg__Envelope *envelope, const char *sender, error *err);

/* Fails unless `name` may name an agent, a target, a tag or a member. */
bool link_check_name(const char *name, error *err);
