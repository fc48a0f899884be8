/* Bytes that are stored as they are. */
#pragma once

#include <stddef.h>

typedef struct {
    const void *data;
    size_t size_bytes;
} blob;
