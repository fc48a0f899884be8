#include "agent/nfs3/record_reader.h"

#include "common/memory.h"
#include "common/workload.h"

/* No reply to a call of ours comes near this. */
enum {
    RECORD_MAX_BYTES = 4 * TRANSFER_MAX_BYTES
};

record_reader record_reader_make(uint8_t *head, size_t head_capacity) {
    return (record_reader){.head = head, .head_capacity = head_capacity};
}

size_t record_reader_skippable(const record_reader *reader) {
    return reader->size_bytes >= reader->head_capacity ? reader->fragment_bytes : 0;
}

/* Passes on the whole records of one fragment that start `data`. Returns the bytes used. */
static size_t take_whole_records(const uint8_t *data, size_t size_bytes, record_handler *handler,
                                 void *context) {
    size_t used = 0;
    while (size_bytes - used >= RPC_MARK_BYTES) {
        /* Without the flag of a last fragment, this is too long to pass the test. */
        size_t length = word_get(data + used) ^ RPC_LAST_FRAGMENT;
        if (length > size_bytes - used - RPC_MARK_BYTES) {
            break;
        }
        handler(context, (record){data + used + RPC_MARK_BYTES, length, length});
        used += RPC_MARK_BYTES + length;
    }
    return used;
}

static size_t take_mark(record_reader *reader, const uint8_t *data, size_t size_bytes) {
    size_t used = MIN(size_bytes, RPC_MARK_BYTES - reader->mark_bytes);
    memcpy(reader->mark + reader->mark_bytes, data, used);
    reader->mark_bytes += used;
    if (reader->mark_bytes == RPC_MARK_BYTES) {
        reader->fragment_bytes = word_get(reader->mark) & ~RPC_LAST_FRAGMENT;
    }
    return used;
}

static size_t take_body(record_reader *reader, const uint8_t *data, size_t size_bytes) {
    size_t used = MIN(size_bytes, reader->fragment_bytes);
    if (data && reader->size_bytes < reader->head_capacity) {
        memcpy(reader->head + reader->size_bytes, data,
               MIN(used, reader->head_capacity - reader->size_bytes));
    }
    reader->size_bytes += used;
    reader->fragment_bytes -= used;
    return used;
}

static void end_fragment(record_reader *reader, record_handler *handler, void *context) {
    reader->mark_bytes = 0;
    if (word_get(reader->mark) & RPC_LAST_FRAGMENT) {
        size_t size_bytes = reader->size_bytes;
        reader->size_bytes = 0;
        handler(context,
                (record){reader->head, MIN(size_bytes, reader->head_capacity), size_bytes});
    }
}

bool record_reader_feed(record_reader *reader, const uint8_t *data, size_t size_bytes,
                        record_handler *handler, void *context) {
    size_t used = 0;
    while (used < size_bytes) {
        if (reader->mark_bytes == RPC_MARK_BYTES) {
            used += take_body(reader, data ? data + used : NULL, size_bytes - used);
        } else if (!data) {
            return false;
        } else {
            if (reader->mark_bytes == 0 && reader->size_bytes == 0) {
                used += take_whole_records(data + used, size_bytes - used, handler, context);
            }
            used += take_mark(reader, data + used, size_bytes - used);
        }
        if (reader->size_bytes + reader->fragment_bytes > RECORD_MAX_BYTES) {
            return false;
        }
        if (reader->mark_bytes == RPC_MARK_BYTES && reader->fragment_bytes == 0) {
            end_fragment(reader, handler, context);
        }
    }
    return true;
}
