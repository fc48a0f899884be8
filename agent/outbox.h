/* Carries envelopes from any thread to the one that owns the socket. */
#pragma once

#include "common/link.h"

typedef struct outbox outbox;

outbox *outbox_new(void);
void outbox_destroy(outbox **self);

/* Packs and queues `envelope`. It does not wait for the socket. */
void outbox_post(outbox *self, const Msg__Envelope *envelope);

/* Readable while something is queued. */
int outbox_fd(const outbox *self);

/* Sends all that is queued, in order, or drops it if `socket` is NULL. */
void outbox_deliver(outbox *self, zsock_t *socket);
