#include "tests/unit/support.h"

#include "common/rng.h"
#include "tests/unit/replies.h"
#include "tests/unit/reply_fuzzer.h"

enum {
    RUNS = 100000
};

static void mutate(wire *message, rng *source) {
    static const uint32_t edges[] = {0,
                                     1,
                                     2,
                                     3,
                                     64,
                                     65,
                                     400,
                                     401,
                                     1024,
                                     1025,
                                     10008,
                                     INT32_MAX,
                                     RPC_LAST_FRAGMENT,
                                     UINT32_MAX - 3,
                                     UINT32_MAX};
    size_t at = rng_below(source, message->size_bytes);
    switch (rng_below(source, 5)) {
    case 0:
        message->bytes[at] ^= (uint8_t)(1 << rng_below(source, 8));
        break;
    case 1:
        message->size_bytes = at + 1;
        break;
    case 2:
        message->size_bytes = MIN(message->size_bytes + at, sizeof message->bytes / 2);
        break;
    default:
        word_put(message->bytes + at / 4 * 4, edges[rng_below(source, COUNT_OF(edges))]);
    }
}

/* The reply in two fragments, or in one if `first_bytes` is zero. */
static wire framed(const wire *reply, uint32_t first_bytes) {
    wire stream = {0};
    uint32_t rest_bytes = (uint32_t)reply->size_bytes - first_bytes;
    uint8_t *at = stream.bytes;
    if (first_bytes) {
        at = mempcpy(word_put(at, first_bytes), reply->bytes, first_bytes);
    }
    at = mempcpy(word_put(at, RPC_LAST_FRAGMENT | rest_bytes), reply->bytes + first_bytes,
                 rest_bytes);
    stream.size_bytes = (size_t)(at - stream.bytes);
    return stream;
}

static void run_once(rng *source) {
    operation op = (operation)rng_below(source, OPERATION_COUNT);
    wire reply = reply_to(op, rng_below(source, 2));
    for (uint64_t left = 1 + rng_below(source, 3); left > 0; left--) {
        mutate(&reply, source);
    }
    wire stream =
        framed(&reply, (uint32_t)(rng_below(source, 2) * rng_below(source, reply.size_bytes)));
    if (rng_below(source, 8) == 0) {
        mutate(&stream, source);
    }
    uint8_t input[FUZZ_SETTINGS_BYTES + sizeof stream.bytes];
    rng_fill(rng_next(source), input, FUZZ_SETTINGS_BYTES);
    if (rng_below(source, 8) != 0) {
        input[FUZZ_OPERATION] = (uint8_t)op;
    }
    memcpy(input + FUZZ_SETTINGS_BYTES, stream.bytes, stream.size_bytes);
    LLVMFuzzerTestOneInput(input, FUZZ_SETTINGS_BYTES + stream.size_bytes);
}

TEST(no_damaged_reply_breaks_the_parser) {
    rng source = {1};
    for (int run = 0; run < RUNS; run++) {
        run_once(&source);
    }
    /* Or the damage is too light or too heavy to reach much of the parser. */
    assert_true(fuzz_successes > RUNS / 10 && fuzz_failures > RUNS / 10);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_damaged_reply_breaks_the_parser),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
