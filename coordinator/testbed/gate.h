/* A coordinator's listening socket. It lets in the pool's members alone, and says who is speaking.
 */
#pragma once

#include "coordinator/job/pool.h"

typedef struct gate gate;

/* Whether something on this host listens on `endpoint` already. */
bool gate_is_taken(const char *endpoint);

/* The pool must last until the next is set. Returns NULL on failure. */
gate *gate_new(const char *endpoint, const pool *hardware, error *err);
void gate_destroy(gate **self);
void gate_set_pool(gate *self, const pool *hardware);

/* Waits up to `timeout_ms` for a message, or less if a signal comes. */
void gate_wait(gate *self, int timeout_ms);

typedef struct {
    /* Where answers go. The sender may choose it, so it proves nothing. */
    zframe_t *peer;
    /* From the sender's key. NULL if that has been revoked since it connected. */
    const member *sender;
    /* NULL if it sent something else. */
    Msg__Envelope *envelope;
} delivery;

/* Returns false if nothing is waiting. Otherwise the caller ends `*got` with delivery_free. */
bool gate_receive(gate *self, delivery *got);
void delivery_free(delivery *got);

void gate_send(gate *self, zframe_t *peer, const Msg__Envelope *envelope);
void gate_refuse(gate *self, zframe_t *peer, const char *reason);
