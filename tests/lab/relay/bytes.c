#include "bytes.h"

#include <endian.h>
#include <err.h>
#include <stdlib.h>
#include <string.h>

static size_t padding_after(size_t size_bytes) {
    return (4 - size_bytes % 4) % 4;
}

void *allocate(size_t size_bytes) {
    void *memory = calloc(1, size_bytes);
    if (memory == NULL) {
        errx(1, "out of memory");
    }
    return memory;
}

uint8_t *buffer_reserve(buffer *self, size_t size_bytes) {
    if (self->data == NULL || self->capacity - self->size < size_bytes) {
        self->capacity = 2 * self->size + size_bytes + 128;
        uint8_t *grown = realloc(self->data, self->capacity);
        if (grown == NULL) {
            errx(1, "out of memory");
        }
        self->data = grown;
    }
    return self->data + self->size;
}

void buffer_drop_front(buffer *self, size_t size_bytes) {
    if (size_bytes > 0) {
        self->size -= size_bytes;
        memmove(self->data, self->data + size_bytes, self->size);
    }
}

span buffer_span(const buffer *self) {
    return (span){self->data, self->size};
}

void buffer_free(buffer *self) {
    free(self->data);
    *self = (buffer){0};
}

void put_bytes(buffer *out, span bytes) {
    if (bytes.size > 0) {
        memcpy(buffer_reserve(out, bytes.size), bytes.data, bytes.size);
        out->size += bytes.size;
    }
}

void put_u32(buffer *out, uint32_t value) {
    uint32_t wire = htobe32(value);
    put_bytes(out, (span){(const uint8_t *)&wire, sizeof wire});
}

void put_u64(buffer *out, uint64_t value) {
    put_u32(out, (uint32_t)(value >> 32));
    put_u32(out, (uint32_t)value);
}

void put_opaque(buffer *out, span bytes) {
    static const uint8_t zeros[4];
    put_u32(out, (uint32_t)bytes.size);
    put_bytes(out, bytes);
    put_bytes(out, (span){zeros, padding_after(bytes.size)});
}

span take_bytes(reader *in, size_t size_bytes) {
    if (in->failed || size_bytes > in->rest.size) {
        in->failed = true;
        return (span){in->rest.data, 0};
    }
    span taken = {in->rest.data, size_bytes};
    in->rest.data += size_bytes;
    in->rest.size -= size_bytes;
    return taken;
}

uint32_t take_u32(reader *in) {
    uint32_t wire = 0;
    span bytes = take_bytes(in, sizeof wire);
    if (bytes.size > 0) {
        memcpy(&wire, bytes.data, sizeof wire);
    }
    return be32toh(wire);
}

uint64_t take_u64(reader *in) {
    uint64_t high = take_u32(in);
    return high << 32 | take_u32(in);
}

span take_opaque(reader *in) {
    span bytes = take_bytes(in, take_u32(in));
    take_bytes(in, padding_after(bytes.size));
    return bytes;
}

uint32_t copy_u32(reader *in, buffer *out) {
    uint32_t value = take_u32(in);
    put_u32(out, value);
    return value;
}
