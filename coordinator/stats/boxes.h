/* Finds the boxes, which may overlap, in which nearly all samples are anomalous. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    BOX_FACTORS_MAX = 64,
    BOX_LEVELS_MAX = 64,
    BOXES_MAX = 20
};

typedef struct {
    size_t count, width;
    /* For each factor. Along an ordered one, a box has no gaps. */
    const uint8_t *level_counts;
    const bool *is_ordered;
    /* A row of `width` levels for each sample. */
    const uint8_t *levels;
    const bool *is_anomalous;
} box_data;

/* For each factor, a bit for each level that is inside. */
typedef struct {
    uint64_t sides[BOX_FACTORS_MAX];
} box;

/* Returns how many there are, the one with the most anomalies first. */
size_t boxes_find(const box_data *data, box found[BOXES_MAX]);

bool box_holds(const box_data *data, const box *one, size_t sample);

/* Whether it leaves out any level of that factor. */
bool box_limits(const box_data *data, const box *one, size_t factor);
