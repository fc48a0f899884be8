/* XDR words, and the numbers that the null server and the bare client must agree on. */
#ifndef GENERATOR_PEERS_WIRE_H
#define GENERATOR_PEERS_WIRE_H

#include <endian.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define LAST_FRAGMENT 0x80000000U

enum {
    NFS_PROGRAM = 100003,
    MOUNT_PROGRAM = 100005,
    HANDLE_BYTES = 32,
    TRANSFER_MAX_BYTES = 1024 * 1024,
    /* Record mark, RPC header, status, attributes, then count, eof and the data's length. */
    READ_REPLY_HEADER_BYTES = 4 + 24 + 4 + 88 + 12
};

static inline size_t padded(size_t size_bytes) {
    return (size_bytes + 3) & ~(size_t)3;
}

static inline uint32_t word_at(const uint8_t *at) {
    uint32_t wire;
    memcpy(&wire, at, sizeof wire);
    return be32toh(wire);
}

/* Each put returns the place after what it wrote. */
static inline uint8_t *put_word(uint8_t *out, uint32_t value) {
    uint32_t wire = htobe32(value);
    memcpy(out, &wire, sizeof wire);
    return out + sizeof wire;
}

static inline uint8_t *put_hyper(uint8_t *out, uint64_t value) {
    return put_word(put_word(out, (uint32_t)(value >> 32)), (uint32_t)value);
}

static inline uint8_t *put_zeros(uint8_t *out, size_t word_count) {
    memset(out, 0, 4 * word_count);
    return out + 4 * word_count;
}

#endif
