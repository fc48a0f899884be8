/* Growing buffers, and just enough XDR (RFC 4506) to read and write them. */
#ifndef RELAY_BYTES_H
#define RELAY_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Bytes that belong to someone else. */
typedef struct {
    const uint8_t *data;
    size_t size;
} span;

/* Bytes of our own. All zeros is an empty buffer. */
typedef struct {
    uint8_t *data;
    size_t size;
    size_t capacity;
} buffer;

/* A read past the end yields zeros and sets `failed`, so a parser checks once, at its end. */
typedef struct {
    span rest;
    bool failed;
} reader;

/* Returns zeroed memory, or ends the program: a witness that limps on would mislead. */
void *allocate(size_t size_bytes);

/* Returns room for `size_bytes` after the contents. The caller adds what it uses to `size`. */
uint8_t *buffer_reserve(buffer *self, size_t size_bytes);
void buffer_drop_front(buffer *self, size_t size_bytes);
span buffer_span(const buffer *self);
void buffer_free(buffer *self);

void put_bytes(buffer *out, span bytes);
void put_u32(buffer *out, uint32_t value);
void put_u64(buffer *out, uint64_t value);
void put_opaque(buffer *out, span bytes);

span take_bytes(reader *in, size_t size_bytes);
uint32_t take_u32(reader *in);
uint64_t take_u64(reader *in);
span take_opaque(reader *in);

/* Passes one word from `in` to `out`, and returns it. */
uint32_t copy_u32(reader *in, buffer *out);

#endif
