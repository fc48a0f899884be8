/* NFSv3 replies, built word by word from RFC 1813 and RFC 5531 without rpcgen's code. */
#pragma once

#include "agent/nfs3/rpc.h"

typedef struct {
    uint8_t bytes[512];
    size_t size_bytes;
} wire;

#define WIRE_PUT(into, ...) \
    wire_put(into, (const uint32_t[]){__VA_ARGS__}, sizeof((uint32_t[]){__VA_ARGS__}) / 4)

void wire_put(wire *into, const uint32_t *words, size_t count);

/* The header of a reply to a call that was carried out, then `status`. */
wire reply_with_status(uint32_t status);

/*
 * A successful reply to `op`, with or without the parts that a server may leave out.
 *
 * The object is the file "abcde", of 2^32 + 5 bytes, read at 100 s and changed at 200 s. A read
 * brings "hello" and a write takes 5 bytes. Verifiers are 2^32 + 2. A folder holds "a" and
 * "bcdef", at cookies 7 and 8. Of the space, 300 bytes and 30 files are available.
 */
wire reply_to(operation op, bool with_optional_parts);
