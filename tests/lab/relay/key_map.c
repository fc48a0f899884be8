#include "key_map.h"

#include <stdlib.h>

struct key_map_entry {
    uint64_t key;
    uint32_t value;
};

uint64_t scramble(uint64_t value) {
    value = (value + 1) * 0x9e3779b97f4a7c15U;
    value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9U;
    value = (value ^ value >> 27) * 0x94d049bb133111ebU;
    return value ^ value >> 31;
}

uint64_t key_of(span bytes, uint64_t salt) {
    uint64_t key = scramble(salt);
    for (size_t i = 0; i < bytes.size; i++) {
        key = (key ^ bytes.data[i]) * 0x100000001b3U;
    }
    return scramble(key);
}

static struct key_map_entry *entry_for(const key_map *map, uint64_t key) {
    size_t index = key & (map->capacity - 1);
    while (map->entries[index].value != 0 && map->entries[index].key != key) {
        index = (index + 1) & (map->capacity - 1);
    }
    return &map->entries[index];
}

uint32_t key_map_get(const key_map *map, uint64_t key) {
    return map->count == 0 ? 0 : entry_for(map, key)->value;
}

void key_map_reserve(key_map *map, size_t count) {
    if (2 * count <= map->capacity) {
        return;
    }
    key_map grown = {.capacity = 1024, .count = map->count};
    while (grown.capacity < 2 * count) {
        grown.capacity *= 2;
    }
    grown.entries = allocate(grown.capacity * sizeof *grown.entries);
    for (size_t i = 0; i < map->capacity; i++) {
        if (map->entries[i].value != 0) {
            *entry_for(&grown, map->entries[i].key) = map->entries[i];
        }
    }
    free(map->entries);
    *map = grown;
}

void key_map_put(key_map *map, uint64_t key, uint32_t value) {
    key_map_reserve(map, map->count + 1);
    struct key_map_entry *entry = entry_for(map, key);
    map->count += entry->value == 0;
    *entry = (struct key_map_entry){key, value};
}

void key_map_free(key_map *map) {
    free(map->entries);
    *map = (key_map){0};
}
