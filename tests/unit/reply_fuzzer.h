/*
 * A fuzz target for all that reads a server's replies. test_reply_fuzzer.c drives it briefly. For a
 * long run, build it with libFuzzer from the top of the tree, after an ordinary build:
 *
 *     clang -g -O1 -D_GNU_SOURCE -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
 *         -I. -Ibuild/generated $(pkg-config --cflags libtirpc) tests/unit/reply_fuzzer.c \
 *         agent/nfs3/{record_reader,rpc,decode}.c common/memory.c build/generated/nfs3_xdr.c \
 *         -ltirpc -o build/fuzz-replies
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* An input is these bytes, then a TCP stream. */
enum {
    FUZZ_OPERATION,
    /* The size that a read or a write asked for. */
    FUZZ_REQUEST_BYTES,
    /* One less than the size of each read from the socket. */
    FUZZ_PIECE_BYTES,
    /* The words that are kept of a record that spans reads. */
    FUZZ_HEAD_WORDS,
    FUZZ_SETTINGS_BYTES
};

/* Aborts if the parser breaks a promise. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size_bytes);

/* How many replies have decoded as successes and as failures so far. */
extern uint64_t fuzz_successes, fuzz_failures;
