/* A connection to a coordinator, from an agent or a client, that can say why it is not up. */
#pragma once

#include "common/key_file.h"
#include "common/link.h"

/* From flags. Each that is NULL comes from its environment variable, if that is set. */
typedef struct {
    const char *endpoint, *key_path, *coordinator_key_path;
} uplink_flags;

uplink_flags uplink_flags_complete(uplink_flags given);

typedef enum {
    /* Nothing has answered yet. */
    UPLINK_DIALING,
    UPLINK_UP,
    /* The next three are final, until uplink_redial. It was up, and the other end has gone. */
    UPLINK_DROPPED,
    /* The coordinator does not know our key. */
    UPLINK_DENIED,
    /* Something answers, and is not the coordinator whose key we hold. */
    UPLINK_MISMATCH
} uplink_state;

typedef struct uplink uplink;

/* Reads the keys, and starts to connect. Returns NULL if the flags or the key files are wrong. */
uplink *uplink_new(uplink_flags flags, int64_t message_max_bytes, error *err);
void uplink_destroy(uplink **self);

/* Starts again on a new socket, and drops whatever was queued either way. */
void uplink_redial(uplink *self);

zsock_t *uplink_socket(const uplink *self);

/* Waits until a message comes, the state changes, or one of `others`, at most two, is ready. */
uplink_state uplink_wait(uplink *self, zmq_pollitem_t *others, size_t count, int timeout_ms);

/* Returns the next envelope that is waiting, or NULL, and skips whatever is not one. */
Msg__Envelope *uplink_receive(uplink *self);

/* Says what is wrong and what to try, for a link on which no answer came. */
void uplink_explain(const uplink *self, error *err);
