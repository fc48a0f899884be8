/* A chained hash table. A clock's hand evicts what has not been used since it last came round. */
#include "agent/posix/descriptors.h"

#include <string.h>
#include <unistd.h>

#include "common/memory.h"
#include "common/rng.h"

enum {
    /* Bounds the time that one request can take from the pacing thread. */
    HAND_STEPS_MAX = 256
};

descriptors descriptors_make(uint32_t capacity) {
    uint32_t buckets = 1;
    while (buckets < capacity) {
        buckets *= 2;
    }
    return (descriptors){.places = memory_new(capacity, sizeof(descriptor)),
                         .buckets = memory_new(buckets, sizeof(descriptor *)),
                         .capacity = capacity,
                         .mask = buckets - 1};
}

void descriptors_free(descriptors *cache) {
    for (uint32_t i = 0; i < cache->count; i++) {
        if (cache->places[i].fd >= 0) {
            close(cache->places[i].fd);
        }
    }
    free(cache->places);
    free(cache->buckets);
    *cache = (descriptors){0};
}

static descriptor **bucket_of(const descriptors *cache, const handle *path) {
    uint64_t hash = 0;
    for (uint32_t at = 0; at < path->size_bytes; at += sizeof hash) {
        uint64_t word = 0;
        memcpy(&word, path->data + at, sizeof word);
        hash = (hash ^ hash >> 32) * UINT64_C(0x9e3779b97f4a7c15) + word;
    }
    return &cache->buckets[rng_scramble(hash) & cache->mask];
}

descriptor *descriptors_find(const descriptors *cache, const handle *path) {
    descriptor *entry = *bucket_of(cache, path);
    while (entry && memcmp(&entry->path, path, sizeof *path) != 0) {
        entry = entry->next;
    }
    if (entry) {
        entry->is_recent = true;
    }
    return entry;
}

int descriptors_forget(descriptors *cache, descriptor *entry) {
    if (entry->is_listed) {
        descriptor **link = bucket_of(cache, &entry->path);
        while (*link != entry) {
            link = &(*link)->next;
        }
        *link = entry->next;
    }
    entry->is_listed = entry->is_recent = false;
    int fd = entry->users ? -1 : entry->fd;
    entry->fd = entry->users ? entry->fd : -1;
    return fd;
}

static descriptor *choose_victim(descriptors *cache) {
    for (int step = 0; step < HAND_STEPS_MAX; step++) {
        descriptor *entry = &cache->places[cache->hand];
        cache->hand = (cache->hand + 1) % cache->capacity;
        if (entry->users == 0 && !entry->is_recent) {
            return entry;
        }
        entry->is_recent = false;
    }
    return NULL;
}

descriptor *descriptors_add(descriptors *cache, const handle *path, int *evicted_fd) {
    bool is_full = cache->count == cache->capacity;
    descriptor *entry = is_full ? choose_victim(cache) : &cache->places[cache->count++];
    *evicted_fd = is_full && entry ? descriptors_forget(cache, entry) : -1;
    if (entry) {
        descriptor **bucket = bucket_of(cache, path);
        *entry = (descriptor){.next = *bucket, .path = *path, .fd = -1, .is_listed = true};
        *bucket = entry;
    }
    return entry;
}
