/* Weighted choice among items that come, go and change weight. Each takes O(log n): it is a
 * Fenwick tree. An item is in the set while its weight is above zero. */
#pragma once

#include "common/rng.h"

typedef struct {
    uint64_t *sums;
    uint32_t capacity;
    uint64_t total;
} weighted_set;

/* An empty set, for items from 0 to `capacity` - 1. */
weighted_set weighted_set_make(uint32_t capacity);
void weighted_set_free(weighted_set *set);

/* Adds `weight` to the item's, and returns the weight that it had. */
uint64_t weighted_set_add(weighted_set *set, uint32_t item, uint64_t weight);
void weighted_set_remove(weighted_set *set, uint32_t item);
uint64_t weighted_set_weight(const weighted_set *set, uint32_t item);

/* The set must not be empty. */
uint32_t weighted_set_pick(const weighted_set *set, rng *source);
