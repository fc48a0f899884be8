/* Weighted least squares, with each row's prediction from a fit that leaves it out. */
#pragma once

#include <gsl/gsl_matrix.h>
#include <stdbool.h>

typedef struct {
    size_t term_count;
    double *coefficients;
    /* Of X'WX. */
    gsl_matrix *inverse;
    /* The weighted sum of squared residuals, and the rows less the terms. */
    double residual_sum;
    size_t freedom;
    /* One for each row. Where the other rows cannot fix every term, the smallest terms that fit. */
    double *left_out;
} regression;

/* `terms` has a row for each value. Its first column is all ones, and the others are of about that
 * size. Returns false, with nothing to free, if the rows do not fix every term. */
bool regression_fit(const gsl_matrix *terms, const double *values, const double *weights,
                    regression *fit);
void regression_free(regression *fit);

/* Sets `*leverage`: the prediction's variance, over that of a value whose weight is 1. */
double regression_predict(const regression *fit, const double *terms, double *leverage);

/* Replaces X'X, of which the lower half is enough, with its pseudo-inverse. Returns its rank. */
size_t regression_invert(gsl_matrix *matrix);
