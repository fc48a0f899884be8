/* The space that benchmarks are compared in: an axis for each response, on which all results
 * together span at most 1. */
#pragma once

#include "coordinator/study/coverage_data.h"

/* Two results that differ by less than this share count as the same. */
#define COVERAGE_TOLERANCE 0.05

typedef struct {
    const coverage_data *data;
    size_t dimensions;
    bool is_log[COVERAGE_RESPONSES_MAX];
    /* For each benchmark, a row for each outcome. */
    double *places[COVERAGE_BENCHMARKS_MAX];
} coverage_map;

/* Each benchmark has an outcome, and the data outlive the map. */
coverage_map coverage_map_make(const coverage_data *data);
void coverage_map_free(coverage_map *self);

const double *coverage_place(const coverage_map *self, size_t benchmark_index, size_t row);

/* The least and the greatest of one response. */
typedef struct {
    double min, max;
} span;

span coverage_span(const benchmark *one, size_t response);
