/* The replies that clients get: the server's, edited, or failures of the relay's own making. */
#ifndef RELAY_REPLY_H
#define RELAY_REPLY_H

#include "handles.h"
#include "settings.h"

typedef struct {
    buffer message;
    uint32_t status;
    uint32_t moved_bytes; /* by a READ or a WRITE */
} reply;

typedef struct {
    const settings *config;
    handle_registry *handles; /* is told of each handle that the client gets */
    bool strip;
    uint64_t verifier_changes;
} reply_edits;

/* The caller frees the message of a reply that these return. */
reply reply_failure(uint32_t xid, procedure proc, uint32_t status);
reply reply_edit(span from_server, uint32_t xid, procedure proc, const reply_edits *edits);

#endif
