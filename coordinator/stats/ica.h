/* Independent component analysis, by Cardoso and Souloumiac's JADE. It has no random start, so the
 * same data always give the same components. */
#pragma once

#include <stddef.h>

typedef struct {
    size_t count;
    /* A row for each row of the data, with `count` columns of mean 0 and variance 1. */
    double *sources;
    /* A row for each column of the data, with `count` columns. The data less their means are, as
     * nearly as `count` allows, the sources times the transpose of this. */
    double *mixing;
} ica;

/* Finds `wanted` components in a table of finite numbers, or as many as its rank allows. The one
 * with the most variance comes first, and each one's largest mixing weight is positive. */
ica ica_find(const double *data, size_t row_count, size_t column_count, size_t wanted);
void ica_free(ica *self);
