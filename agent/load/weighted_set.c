/* sums[i], counting from 1, holds the weights of the lowest_bit(i) items that end at item i. */
#include "agent/load/weighted_set.h"

#include "common/memory.h"

static uint32_t lowest_bit(uint32_t index) {
    return index & -index;
}

weighted_set weighted_set_make(uint32_t capacity) {
    return (weighted_set){memory_new((size_t)capacity + 1, sizeof(uint64_t)), capacity, 0};
}

void weighted_set_free(weighted_set *set) {
    free(set->sums);
    *set = (weighted_set){0};
}

uint64_t weighted_set_weight(const weighted_set *set, uint32_t item) {
    uint32_t index = item + 1;
    uint64_t weight = set->sums[index];
    for (uint32_t part = item; part > index - lowest_bit(index); part -= lowest_bit(part)) {
        weight -= set->sums[part];
    }
    return weight;
}

uint64_t weighted_set_add(weighted_set *set, uint32_t item, uint64_t weight) {
    uint64_t earlier = weighted_set_weight(set, item);
    for (uint32_t index = item + 1; index <= set->capacity; index += lowest_bit(index)) {
        set->sums[index] += weight;
    }
    set->total += weight;
    return earlier;
}

void weighted_set_remove(weighted_set *set, uint32_t item) {
    weighted_set_add(set, item, -weighted_set_weight(set, item));
}

uint32_t weighted_set_pick(const weighted_set *set, rng *source) {
    uint64_t rest = rng_below(source, set->total);
    uint32_t passed = 0;
    for (uint32_t step = UINT32_C(1) << (31 - __builtin_clz(set->capacity)); step; step /= 2) {
        if (passed + step <= set->capacity && set->sums[passed + step] <= rest) {
            passed += step;
            rest -= set->sums[passed];
        }
    }
    return passed;
}
