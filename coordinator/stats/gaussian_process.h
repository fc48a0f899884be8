/*
 * Regression by a Gaussian process: a linear trend, a Matérn 3/2 kernel with a length for each
 * dimension, and noise.
 *
 * A dozen values do not fix those lengths, and the best-fitting ones claim too much certainty. So
 * several sets are drawn from their posterior, with a fixed seed, and the predictions are averaged.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t count, dimensions;
    /* A row for each value. A coordinate is from about -1 to 1, or else the number of a category.
     */
    const double *places;
    const bool *is_category;
    /* With the standard error of each, as far as it is known, or zero. */
    const double *values, *errors;
} gp_data;

typedef struct gaussian_process gaussian_process;

/* It copies the data, which are two values or more. */
gaussian_process *gp_fit(const gp_data *data);
void gp_destroy(gaussian_process **self);

/* Sets `*deviation`, the standard deviation of the truth about the prediction. */
double gp_predict(const gaussian_process *self, const double *place, double *deviation);

/* The prediction for one of the values, from the others. */
double gp_left_out(const gaussian_process *self, size_t index);

/* From 0 to 1: how much a value at one place says about the other. */
double gp_correlation(const gaussian_process *self, const double *one, const double *other);
