/* A high quantile's regression finds the sound values, and least squares then centres on them. */
#include "coordinator/stats/envelope.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <math.h>

#include "common/memory.h"

#define QUANTILE 0.85
/* Keeps a term that no row fixes at zero. */
#define RIDGE 1e-4
/* As a part of the gap: nearer than this, a value's weight grows no more. */
#define NEAREST 0.05

enum {
    QUANTILE_ROUNDS = 25,
    TRIMMED_ROUNDS = 8
};

static void fit_weighted(const gsl_matrix *terms, const double *values, const double *weights,
                         double *fitted) {
    gsl_matrix *square = memory_check(gsl_matrix_alloc(terms->size2, terms->size2));
    gsl_vector *sums = memory_check(gsl_vector_calloc(terms->size2));
    gsl_matrix_set_identity(square);
    gsl_matrix_scale(square, RIDGE);
    for (size_t i = 0; i < terms->size1; i++) {
        gsl_vector_const_view row = gsl_matrix_const_row(terms, i);
        if (weights[i] > 0) {
            gsl_blas_dsyr(CblasLower, weights[i], &row.vector, square);
            gsl_blas_daxpy(weights[i] * values[i], &row.vector, sums);
        }
    }
    gsl_linalg_cholesky_decomp1(square);
    gsl_linalg_cholesky_svx(square, sums);
    gsl_vector_view result = gsl_vector_view_array(fitted, terms->size1);
    gsl_blas_dgemv(CblasNoTrans, 1, terms, sums, 0, &result.vector);
    gsl_vector_free(sums);
    gsl_matrix_free(square);
}

static double weight_in(int round, double miss, double gap) {
    if (round == 0 || !isfinite(miss)) {
        return isfinite(miss);
    }
    return round <= QUANTILE_ROUNDS
               ? (miss > 0 ? QUANTILE : 1 - QUANTILE) / fmax(fabs(miss) / gap, NEAREST)
               : (double)(miss > -gap);
}

double envelope_fit(const gsl_matrix *terms, const double *values, double gap, double *fitted) {
    size_t count = terms->size1;
    double *weights = memory_new(count, sizeof *weights), squares = 0, above = 0;
    for (int round = 0; round <= QUANTILE_ROUNDS + TRIMMED_ROUNDS; round++) {
        for (size_t i = 0; i < count; i++) {
            weights[i] = weight_in(round, values[i] - (round ? fitted[i] : 0), gap);
        }
        fit_weighted(terms, values, weights, fitted);
    }
    for (size_t i = 0; i < count; i++) {
        double miss = values[i] - fitted[i];
        squares += isfinite(miss) && miss > 0 ? miss * miss : 0;
        above += isfinite(miss) && miss > 0;
    }
    free(weights);
    return sqrt(squares / fmax(above, 1));
}
