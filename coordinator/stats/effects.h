/* The main effects in a two-level design, with their standard errors. */
#pragma once

#include <gsl/gsl_matrix.h>
#include <stdbool.h>

typedef struct {
    /* A row for each setting: a one, and then each factor from -1 to 1. */
    const gsl_matrix *terms;
    /* For each setting: its mean, that mean's standard error or NaN, and its measurements. */
    const double *means, *errors, *counts;
} effects_data;

typedef enum {
    ERROR_UNKNOWN,
    ERROR_FROM_REPEATS,
    /* From what the main effects leave unexplained. */
    ERROR_FROM_RESIDUALS,
    /* By Lenth's method, which takes most effects to be nothing but noise. */
    ERROR_FROM_SMALL_EFFECTS
} error_source;

typedef struct {
    /* From -1 to 1. The next two are NaN if the error is not known. */
    double size, error, freedom;
    /* The same two from the repeats alone, before any widening. NaN without repeats. */
    double noise_error, noise_freedom;
} effect;

typedef struct {
    double mean;
    /* One for each factor. The caller frees them. */
    effect *effects;
    error_source source;
    /* The share of the variation among the means that the effects do not explain, or NaN; and
     * whether that is more than the repeats' own noise could leave. */
    double unexplained;
    bool lacks_fit;
    /* Whether errors from repeats were raised, to cover what interactions may have added. */
    bool is_widened;
} effects_fit;

/* Returns false, with nothing to free, if the settings cannot tell the factors apart. */
bool effects_estimate(const effects_data *data, effects_fit *fit);
