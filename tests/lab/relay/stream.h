/* A TCP connection that carries RPC records (RFC 5531, section 11). It never blocks. */
#ifndef RELAY_STREAM_H
#define RELAY_STREAM_H

#include "bytes.h"

typedef struct {
    int fd;
    int epoll_fd;
    uint64_t tag;
    bool awaits_room;
    buffer input;
    size_t parsed_bytes;
    buffer fragments; /* the record so far, when it comes in several */
    bool is_fragmented;
    buffer output;
    size_t sent_bytes;
} stream;

/* Takes ownership of `fd`, and watches it under `tag`. */
void stream_open(stream *self, int fd, int epoll_fd, uint64_t tag);

/* Closes with a reset, and drops whatever was not sent. */
void stream_close(stream *self);

/* Reads what has come. Returns false if the connection has ended. */
bool stream_receive(stream *self);

/* Finds the next whole record, which is valid until the next call on this stream. */
bool stream_next_record(stream *self, span *record, bool *was_fragmented);

void stream_put_record(stream *self, span record);

/* Sends a record as several fragments, some tiny or empty, in writes that cut across their
 * headers. `seed` picks the cuts. */
void stream_put_shredded(stream *self, span record, uint64_t seed);

/* Sends what fits, and has epoll report room for the rest. Returns false if it has ended. */
bool stream_flush(stream *self);

#endif
