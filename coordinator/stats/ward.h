/* Ward's hierarchical clustering: each step makes the merge that adds the least variance. */
#pragma once

#include <stddef.h>

/* As a row of SciPy's `linkage`: of n points, point i is cluster i, and merge i makes n + i. */
typedef struct {
    /* The lesser number is on the left. */
    size_t left, right;
    /* For two points, their distance. */
    double height;
    size_t size;
} ward_merge;

/* `points` has a row for each. Returns `count` - 1 merges, lowest first, which the caller frees.
 * The time is cubic in `count`. */
ward_merge *ward_cluster(const double *points, size_t count, size_t dimensions);

double ward_distance(const double *one, const double *other, size_t dimensions);
