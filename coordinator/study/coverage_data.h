/* What coverage compares: for each benchmark, the mean responses at each of its settings. */
#pragma once

#include "coordinator/job/job.h"

enum {
    COVERAGE_BENCHMARKS_MAX = 16,
    COVERAGE_RESPONSES_MAX = 16,
    /* Of all benchmarks together, since each is compared with every other. */
    COVERAGE_SETTINGS_MAX = 5000
};

typedef struct {
    double values[COVERAGE_RESPONSES_MAX];
    size_t measurements;
    /* An object of each factor's level, as text. */
    json_t *levels;
} outcome;

typedef struct {
    char name[80];
    outcome *outcomes;
    size_t count, capacity;
    /* Measurements that were left out, since they lack a response. */
    size_t incomplete;
    /* The index of each outcome, by its levels. */
    json_t *index;
} benchmark;

typedef struct {
    word_list responses;
    benchmark benchmarks[COVERAGE_BENCHMARKS_MAX];
    size_t count, setting_count;
    /* Sentences. */
    json_t *warnings;
} coverage_data;

/* The list outlives the data, which the caller frees either way. */
bool coverage_data_make(word_list responses, coverage_data *made, error *err);
void coverage_data_free(coverage_data *self);

/* Adds a sentence to the warnings. */
void coverage_warn(coverage_data *self, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Returns a new benchmark, whose name gets a number if it is taken; or NULL. */
benchmark *coverage_add_benchmark(coverage_data *self, const char *name, error *err);

/* `values` has one for each response, NaN if it is not known. */
bool coverage_add_measurement(coverage_data *self, benchmark *into, const json_t *levels,
                              const double *values, error *err);

/* Adds a stored job as one benchmark. */
bool coverage_add_job(coverage_data *self, const json_t *stored, error *err);
