/* Benchmarks from a CSV file. */
#pragma once

#include "coordinator/study/coverage_data.h"

/* Adds a CSV file as one benchmark or, unless `by` is NULL, one for each text in that column. The
 * factors are those of `factors` that it has or, if that is empty, its other columns. */
bool coverage_add_file(coverage_data *self, const char *path, const char *by, word_list factors,
                       error *err);
