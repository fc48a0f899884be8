/* ONC RPC (RFC 5531): the headers of calls and replies. */
#pragma once

#include <arpa/inet.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "agent/request.h"

#define RPC_LAST_FRAGMENT UINT32_C(0x80000000)

enum {
    RPC_MARK_BYTES = 4,
    /* A record mark, then a call's header with our AUTH_SYS credential. */
    RPC_HEADER_BYTES = 72
};

static inline uint32_t word_get(const uint8_t *at) {
    uint32_t word;
    memcpy(&word, at, sizeof word);
    return ntohl(word);
}

/* Returns the place after the word. */
static inline uint8_t *word_put(uint8_t *at, uint32_t value) {
    uint32_t word = htonl(value);
    memcpy(at, &word, sizeof word);
    return at + sizeof word;
}

static inline uint32_t word_round_up(uint32_t size_bytes) {
    return (size_bytes + 3) & ~UINT32_C(3);
}

/* Every call to one program starts with these bytes, but for its length, XID and procedure. */
typedef struct {
    uint8_t bytes[RPC_HEADER_BYTES];
} rpc_header;

rpc_header rpc_header_make(uint32_t program, uint32_t version, uint32_t uid, uint32_t gid);

/* Writes the header at `call`, before arguments that end at `end`, and returns the whole length.
 * A call is always one fragment, since some servers drop any other. */
static inline size_t rpc_finish_call(const rpc_header *header, uint32_t xid, uint32_t procedure,
                                     uint8_t *call, const uint8_t *end) {
    uint32_t length = (uint32_t)(end - call);
    memcpy(call, header->bytes, sizeof header->bytes);
    word_put(word_put(call, RPC_LAST_FRAGMENT | (length - RPC_MARK_BYTES)), xid);
    word_put(call + 24, procedure);
    return length;
}

/* A message from a server. Of its `size_bytes`, only the first `kept_bytes` can be read. */
typedef struct {
    const uint8_t *data;
    size_t kept_bytes, size_bytes;
} record;

static inline void record_skip(record *message, size_t size_bytes) {
    message->data += size_bytes;
    message->kept_bytes -= size_bytes;
    message->size_bytes -= size_bytes;
}

/* Why a call failed. */
typedef struct {
    outcome outcome;
    const char *name;
} fault;

extern const fault RPC_MALFORMED;

/* Moves `reply` past its header to its results. Returns NULL, or the reason that it has none. */
const fault *rpc_open_reply(record *reply);
