/* The table of points that every analysis reads: a row for each measurement, from a job or a file.
 */
#pragma once

#include "coordinator/job/job.h"

/* A search that met a limit of its own, or the lowest load, gives only one side of its peak. */
typedef enum {
    BOUND_NONE,
    BOUND_AT_LEAST,
    BOUND_AT_MOST
} bound_kind;

/* NULL for BOUND_NONE. */
extern const char *const BOUND_NAMES[3];

/* The value that a search's result gives, or NaN; and sets which kind it is. */
double dataset_peak_of(const json_t *result, bound_kind *bound);

typedef struct dataset {
    factor_list factors;
    word_list responses;
    size_t row_count, capacity;
    /* For each row: the index of each factor's level; and each response, with its standard error.
     * A figure that is not known is NaN. */
    uint32_t *levels;
    double *values, *errors;
    bound_kind *bounds;
    /* It is of a job whose points all ran commands. */
    bool is_of_commands;
    arena storage;
} dataset;

/* An empty one. The lists outlive it, unless they belong to its `storage`. */
dataset dataset_make(factor_list factors, word_list responses);
void dataset_free(dataset *self);

/* Adds a row of which nothing is known yet, and returns its index. */
size_t dataset_add_row(dataset *self, const uint32_t *levels);

const uint32_t *dataset_levels(const dataset *self, size_t row);
double *dataset_value(const dataset *self, size_t row, size_t response);

/* The measurements of a job's points that are done, in their order. The job outlives it. */
dataset dataset_of_points(const job *settings, const json_t *points);

/* Finds the level of each factor in the object `named`. Returns false if one has none of its own.
 */
bool dataset_find_levels(const factor_list *factors, const json_t *named, uint32_t *levels);

/* Objects of each factor's level, which the caller owns: as text, and as results show them. */
json_t *dataset_name_levels(const factor_list *factors, const uint32_t *levels);
json_t *dataset_show_levels(const factor_list *factors, const uint32_t *levels);

/* One setting's measurements of one response, taken together. */
typedef struct {
    const uint32_t *levels;
    size_t count;
    /* The standard error is NaN if nothing is known of it. */
    double mean, error;
    bound_kind bound;
    double first, least, most;
} sample;

/* Compares two settings' levels, as strcmp would. */
int dataset_order(const factor_list *factors, const uint32_t *one, const uint32_t *other);

/* Returns a sample for each setting that has a value, in the order of their levels. The caller
 * frees them, before the dataset. */
sample *dataset_samples(const dataset *self, size_t response, size_t *count);

/* How many there would be. */
size_t dataset_sample_count(const dataset *self, size_t response);
