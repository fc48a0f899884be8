/* Whether a benchmark's results lie where no other's do, judged from the measurements alone. */
#pragma once

#include "coordinator/study/coverage_map.h"

enum {
    /* With fewer settings than this, in any benchmark, nothing is judged. */
    GROUND_SETTINGS_MIN = 8
};

typedef enum {
    GROUND_NO,
    GROUND_UNCLEAR,
    GROUND_YES,
    GROUND_TOO_FEW
} ground_verdict;

typedef enum {
    SIDE_BELOW,
    SIDE_ABOVE,
    SIDE_COUNT
} side;

typedef struct {
    ground_verdict verdict;
    /* How often evidence so strong would arise if the benchmarks covered the same ground. */
    double chance;
    /* How many of its settings pass every other benchmark's extreme, and that extreme. */
    size_t beyond[COVERAGE_RESPONSES_MAX][SIDE_COUNT];
    double frontier[COVERAGE_RESPONSES_MAX][SIDE_COUNT];
    /* How many are far from all of the others' settings, over all responses together; and how many
     * are that, or beyond an extreme. */
    size_t apart, outside;
    /* Of those outside, the furthest from the others. */
    const outcome *furthest;
} ground;

/* Fills in `found` for each benchmark. */
void coverage_find_ground(const coverage_map *map, ground *found);
