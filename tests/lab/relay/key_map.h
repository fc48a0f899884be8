/* A map from 64-bit hashes to numbers other than zero. All zeros is an empty map. */
#ifndef RELAY_KEY_MAP_H
#define RELAY_KEY_MAP_H

#include "bytes.h"

typedef struct {
    struct key_map_entry *entries;
    size_t capacity;
    size_t count;
} key_map;

/* SplitMix64's finaliser. Applied to a counter, it is also a random number generator. */
uint64_t scramble(uint64_t value);
uint64_t key_of(span bytes, uint64_t salt);

/* Returns 0 for a key that is absent. */
uint32_t key_map_get(const key_map *map, uint64_t key);
void key_map_put(key_map *map, uint64_t key, uint32_t value);

/* Makes room for `count` keys now, so that no put has to pause for it. */
void key_map_reserve(key_map *map, size_t count);
void key_map_free(key_map *map);

#endif
