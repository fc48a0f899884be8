/* Faults in file handles: padding them to the full 64 bytes, and making them stale. */
#ifndef RELAY_HANDLES_H
#define RELAY_HANDLES_H

#include "key_map.h"

/* Which handles are good. All zeros is a registry that has seen none. */
typedef struct {
    key_map issued_in; /* handle -> 1 + the value of `restarts` when a reply last held it */
    uint32_t restarts;
} handle_registry;

void handles_issue(handle_registry *self, span handle);

/* Makes each handle stale until it is issued again. */
void handles_expire(handle_registry *self);

/* A handle that no reply has held came from MOUNT: it is a root, and never goes stale. */
bool handles_accept(handle_registry *self, span handle);

void handles_free(handle_registry *self);

void put_padded_handle(buffer *out, span handle);

/* Returns the server's own handle. One that is not padded, or is damaged, comes back as it is. */
span unpadded_handle(span handle);

#endif
