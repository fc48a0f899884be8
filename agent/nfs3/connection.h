/* One non-blocking socket that carries RPC records in batches, over TCP or UDP. */
#pragma once

#include <poll.h>

#include "agent/nfs3/record_reader.h"
#include "agent/nfs3/socket.h"
#include "common/workload.h"

enum {
    /* No call is added while this much is unsent. */
    CONNECTION_BATCH_BYTES = 128 << 10,
    CALL_MAX_BYTES = TRANSFER_MAX_BYTES + 2048,
    /* The size of the buffer that callers lend for reading. */
    CONNECTION_INPUT_BYTES = 256 << 10,
    /* Enough of a reply for all but its data or listing, and enough for those. */
    REPLY_HEAD_BYTES = 1 << 10,
    REPLY_WHOLE_BYTES = 64 << 10
};

typedef enum {
    CONNECTION_CLOSED,
    CONNECTION_OPENING,
    CONNECTION_OPEN
} connection_state;

typedef struct {
    connection_state state;
    int fd;
    /* The errno for which it last closed. */
    int failure;
    endpoint server;
    /* Calls, each behind its record mark. Those before `sent_bytes` have left. */
    uint8_t *output;
    size_t queued_bytes, sent_bytes;
    record_reader reader;
} connection;

/* Makes a closed connection that keeps the first `kept_bytes` of each reply. */
void connection_init(connection *line, const endpoint *server, size_t kept_bytes);
void connection_free(connection *line);

/* Begins to connect. Any failure, here or below, leaves the connection closed, its queue empty. */
void connection_open(connection *line);

/* Whether a call of up to CALL_MAX_BYTES may be written at output + queued_bytes. */
static inline bool connection_has_room(const connection *line) {
    return line->state == CONNECTION_OPEN && line->queued_bytes < CONNECTION_BATCH_BYTES;
}

/* Sends as much as the socket takes. */
void connection_flush(connection *line);

/* What to wait for, and what to do when poll has said that it happened. */
struct pollfd connection_interest(const connection *line);
void connection_serve(connection *line, short events, uint8_t *input, record_handler *handler,
                      void *context);
