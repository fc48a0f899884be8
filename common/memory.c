#include "common/memory.h"

#include <stdio.h>
#include <unistd.h>

void *memory_check(void *pointer) {
    if (!pointer) {
        fputs("nfspeak: out of memory\n", stderr);
        _exit(1);
    }
    return pointer;
}

void *memory_new(size_t count, size_t item_bytes) {
    return memory_check(calloc(count ? count : 1, item_bytes));
}

void *memory_reserve(void *items, size_t *capacity, size_t needed, size_t item_bytes) {
    if (items && needed <= *capacity) {
        return items;
    }
    *capacity = MAX(MAX(needed, 8), 2 * *capacity);
    return memory_check(reallocarray(items, *capacity, item_bytes));
}

void *arena_keep(arena *owner, void *block) {
    owner->blocks =
        memory_reserve(owner->blocks, &owner->capacity, owner->count + 1, sizeof(void *));
    return owner->blocks[owner->count++] = memory_check(block);
}

void *arena_new(arena *owner, size_t count, size_t item_bytes) {
    return arena_keep(owner, memory_new(count, item_bytes));
}

void arena_clear(arena *owner) {
    for (size_t i = 0; i < owner->count; i++) {
        free(owner->blocks[i]);
    }
    free(owner->blocks);
    *owner = (arena){0};
}
