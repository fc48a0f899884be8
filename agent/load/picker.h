/* Weighted choice in constant time among items whose weights do not change (Walker's aliases). */
#pragma once

#include "common/rng.h"

typedef struct {
    uint32_t threshold, alias;
} picker_cell;

typedef struct {
    picker_cell *cells;
    uint32_t count;
} picker;

/* Needs at least one weight, and none negative. If all are zero, they count as equal. */
picker picker_make(const double *weights, size_t count);
void picker_free(picker *choice);

static inline uint32_t picker_pick(const picker *choice, rng *source) {
    uint64_t bits = rng_next(source);
    uint32_t index = (uint32_t)(((bits >> 32) * choice->count) >> 32);
    picker_cell cell = choice->cells[index];
    /* Masks, since a branch here could not be predicted. */
    uint32_t keep = -(uint32_t)((uint32_t)bits < cell.threshold);
    return (index & keep) | (cell.alias & ~keep);
}
