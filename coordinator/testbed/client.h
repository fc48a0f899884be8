/* Asks a standing coordinator, and never waits for it without end. */
#pragma once

#include "common/uplink.h"
#include "coordinator/testbed/archive.h"

typedef struct client client;

/* Returns NULL if the flags or the key files are wrong. */
client *client_new(uplink_flags flags, error *err);
void client_destroy(client **self);

/* Sends the request, and again while no reply comes, for nine seconds. A job that comes in pages is
 * put together. */
answer client_ask(client *self, const Msg__Request *request);

/* Whether the last request failed only because nothing answered. */
bool client_was_unheard(const client *self);
