/* A linear fit to the values that are sound, where many others may be too low. */
#pragma once

#include <gsl/gsl_matrix.h>

/* `terms` has a row for each value, and ones in its first column. Values that are not finite are
 * left out, and so are those that end more than `gap` below it. Fills in `fitted`, and returns
 * the standard deviation of the sound ones, as told from those above the fit. */
double envelope_fit(const gsl_matrix *terms, const double *values, double gap, double *fitted);
