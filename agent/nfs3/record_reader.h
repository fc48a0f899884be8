/*
 * Cuts a TCP stream into RPC records.
 *
 * A record that lies whole in one read is passed on where it is. One that spans reads or
 * fragments has its first bytes gathered, and the rest, which is payload, is never copied.
 */
#pragma once

#include "agent/nfs3/rpc.h"

typedef void record_handler(void *context, record message);

typedef struct {
    uint8_t *head;
    size_t head_capacity;
    /* How much of the record in progress has passed. */
    size_t size_bytes;
    /* What remains of the fragment in progress, once its mark is whole. */
    size_t fragment_bytes;
    uint8_t mark[RPC_MARK_BYTES];
    size_t mark_bytes;
} record_reader;

/* `head` is the caller's room for the first `head_capacity` bytes of a record. */
record_reader record_reader_make(uint8_t *head, size_t head_capacity);

/* Passes each record that `data` completes to `handler`. Returns false if the stream is not RPC. */
bool record_reader_feed(record_reader *reader, const uint8_t *data, size_t size_bytes,
                        record_handler *handler, void *context);

/* How many of the stream's next bytes will not be looked at. For those, `data` may be NULL. */
size_t record_reader_skippable(const record_reader *reader);
