/* The null server's answers to NFSv3 and MOUNT calls.
 *
 * It keeps no state. Every call succeeds, a handle is a hash of its parent and its name, folders
 * list as empty, and files and free space are huge. LOOKUP finds a regular file under any name. */
#ifndef GENERATOR_PEERS_NULL_REPLIES_H
#define GENERATOR_PEERS_NULL_REPLIES_H

#include "wire.h"

enum {
    /* No call that the server takes, and no reply that it makes, is larger. */
    RECORD_MAX_BYTES = TRANSFER_MAX_BYTES + 4096
};

/* Writes the reply to `call` at `out`, with its record mark, and returns its end. A READ's data
 * is whatever was at that place already. Adds to `reads` if the call is a READ. */
uint8_t *null_reply(const uint8_t *call, size_t call_bytes, uint8_t *out, uint64_t *reads);

#endif
