/* Each benchmark's independent components, and Ward's tree over them all. */
#pragma once

#include "coordinator/study/coverage_map.h"

/* The cost of finding them grows with the fifth power of this. */
enum {
    COVERAGE_COMPONENTS_MAX = 8
};

/* Sets `components` and `merges` in the result, with up to `wanted` for each benchmark. */
void coverage_grow_tree(const coverage_map *map, size_t wanted, json_t *result);
