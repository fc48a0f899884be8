/* Every buffer is allocated at its exact size, so that AddressSanitizer sees any overrun. */
#include "tests/unit/reply_fuzzer.h"

#include <assert.h>

#include "agent/nfs3/decode.h"
#include "agent/nfs3/record_reader.h"
#include "common/memory.h"

uint64_t fuzz_successes, fuzz_failures;

static uint8_t *copy_of(const uint8_t *data, size_t size_bytes) {
    return memcpy(memory_new(size_bytes, 1), data, size_bytes);
}

static void read_name(void *context, const char *name, size_t length) {
    (void)context;
    free(copy_of((const uint8_t *)name, length));
}

static void check_decoding(record reply, request call) {
    if (!nfs3_decode(reply, &call)) {
        return;
    }
    assert(call.moved_bytes <= call.size_bytes);
    assert(call.outcome == OUTCOME_OK || (call.status && call.moved_bytes == 0));
    fuzz_successes += call.outcome == OUTCOME_OK;
    fuzz_failures += call.outcome != OUTCOME_OK;
}

/* A handle goes back out with its tail as padding. */
static void check_handle(const handle *object) {
    assert(object->size_bytes <= HANDLE_MAX_BYTES);
    for (size_t i = object->size_bytes; i < HANDLE_MAX_BYTES; i++) {
        assert(object->data[i] == 0);
    }
}

static void on_record(void *context, record reply) {
    const uint8_t *settings = context;
    assert(reply.kept_bytes <= reply.size_bytes);
    uint8_t *kept = copy_of(reply.data, reply.kept_bytes);
    reply.data = kept;

    record results = reply;
    if (!rpc_open_reply(&results)) {
        assert(results.kept_bytes < reply.kept_bytes);
        assert(results.data + results.kept_bytes == kept + reply.kept_bytes);
    }
    request call = {.op = (operation)(settings[FUZZ_OPERATION] % OPERATION_COUNT),
                    .repeated = settings[FUZZ_OPERATION] & 0x80,
                    .size_bytes = settings[FUZZ_REQUEST_BYTES]};
    check_decoding(reply, call);
    answer found = {.data = memory_new(call.size_bytes, 1), .on_entry = read_name};
    call.answer = &found;
    check_decoding(reply, call);
    check_handle(&found.object);
    free(found.data);
    free(kept);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size_bytes) {
    if (size_bytes < FUZZ_SETTINGS_BYTES) {
        return 0;
    }
    size_t head_bytes = 4 * (size_t)data[FUZZ_HEAD_WORDS];
    uint8_t *head = memory_new(head_bytes, 1);
    record_reader reader = record_reader_make(head, head_bytes);
    bool sound = true;
    for (size_t at = FUZZ_SETTINGS_BYTES; sound && at < size_bytes;) {
        size_t piece_bytes = MIN((size_t)data[FUZZ_PIECE_BYTES] + 1, size_bytes - at);
        uint8_t *piece = piece_bytes <= record_reader_skippable(&reader)
                             ? NULL
                             : copy_of(data + at, piece_bytes);
        sound = record_reader_feed(&reader, piece, piece_bytes, on_record, (void *)data);
        free(piece);
        at += piece_bytes;
    }
    free(head);
    return 0;
}
