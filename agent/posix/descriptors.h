/*
 * A bounded cache of open files and folders, found by handle. One thread uses it.
 *
 * Opening and closing can block, so it does neither: it hands out places to fill, and gives back
 * the descriptors that must be closed.
 */
#pragma once

#include "agent/request.h"

typedef struct descriptor descriptor;
struct descriptor {
    descriptor *next;
    handle path;
    /* Negative until it has been opened. */
    int fd;
    /* It keeps its place while any request uses it. */
    uint32_t users;
    bool is_listed, is_recent;
};

typedef struct {
    descriptor *places, **buckets;
    uint32_t capacity, count, mask, hand;
} descriptors;

descriptors descriptors_make(uint32_t capacity);

/* Closes all that are open, and so may block. */
void descriptors_free(descriptors *cache);

/* Returns NULL if `path` has no place. */
descriptor *descriptors_find(const descriptors *cache, const handle *path);

/* Gives `path` a place, or returns NULL if those that it tried are all in use. `evicted_fd` is for
 * the caller to close, unless it is negative. */
descriptor *descriptors_add(descriptors *cache, const handle *path, int *evicted_fd);

/* Makes sure that it is never found again. Returns its descriptor for the caller to close, or -1 if
 * it has none or is in use; it then goes when its place is next needed. */
int descriptors_forget(descriptors *cache, descriptor *entry);
