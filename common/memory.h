/* Allocation that does not return failure: without memory, a program says so and exits 1. */
#pragma once

#include <stddef.h>
#include <stdlib.h>
#include <sys/param.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Returns `pointer`, the result of a library's allocation, which must have succeeded. */
void *memory_check(void *pointer) __attribute__((returns_nonnull));

/* Returns zeroed room for `count` items. */
void *memory_new(size_t count, size_t item_bytes) __attribute__((returns_nonnull));

/* Returns `items`, perhaps moved, with room for `needed` of them. New room is not zeroed. */
void *memory_reserve(void *items, size_t *capacity, size_t needed, size_t item_bytes)
    __attribute__((returns_nonnull));

/* Allocations that are freed together. An empty arena is all zeros. */
typedef struct {
    void **blocks;
    size_t count, capacity;
} arena;

/* Hands `block`, which came from malloc, to the arena, and returns it. */
void *arena_keep(arena *owner, void *block) __attribute__((returns_nonnull));
void *arena_new(arena *owner, size_t count, size_t item_bytes) __attribute__((returns_nonnull));
void arena_clear(arena *owner);
