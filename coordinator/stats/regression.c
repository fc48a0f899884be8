#include "coordinator/stats/regression.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_eigen.h>
#include <stdint.h>

#include "common/memory.h"

/* An eigenvalue of X'WX under this part of the largest is zero. */
#define RANK_TOLERANCE 1e-11
#define FULL_LEVERAGE (1 - 1e-7)

size_t regression_invert(gsl_matrix *matrix) {
    size_t size = matrix->size1, rank = 0;
    gsl_eigen_symmv_workspace *space = memory_check(gsl_eigen_symmv_alloc(size));
    gsl_vector *roots = memory_check(gsl_vector_alloc(size));
    gsl_matrix *vectors = memory_check(gsl_matrix_alloc(size, size));
    gsl_eigen_symmv(matrix, roots, vectors, space);
    gsl_matrix_set_zero(matrix);
    for (size_t i = 0; i < size; i++) {
        if (gsl_vector_get(roots, i) > RANK_TOLERANCE * gsl_vector_max(roots)) {
            gsl_vector_view vector = gsl_matrix_column(vectors, i);
            gsl_blas_dger(1 / gsl_vector_get(roots, i), &vector.vector, &vector.vector, matrix);
            rank++;
        }
    }
    gsl_matrix_free(vectors);
    gsl_vector_free(roots);
    gsl_eigen_symmv_free(space);
    return rank;
}

/* Fits all rows but `skipped`, about their mean, so that the smallest terms lean to that and not to
 * zero. Returns the rank. */
static size_t solve(const gsl_matrix *terms, const double *values, const double *weights,
                    size_t skipped, regression *fit) {
    size_t count = fit->term_count = terms->size2;
    fit->coefficients = memory_new(count, sizeof(double));
    fit->inverse = memory_check(gsl_matrix_calloc(count, count));
    double total = 0, mean = 0;
    for (size_t i = 0; i < terms->size1; i++) {
        total += i == skipped ? 0 : weights[i];
        mean += i == skipped ? 0 : weights[i] / total * (values[i] - mean);
    }
    gsl_vector *moments = memory_check(gsl_vector_calloc(count));
    for (size_t i = 0; i < terms->size1; i++) {
        gsl_vector_const_view row = gsl_matrix_const_row(terms, i);
        if (i != skipped) {
            gsl_blas_dsyr(CblasLower, weights[i], &row.vector, fit->inverse);
            gsl_blas_daxpy(weights[i] * (values[i] - mean), &row.vector, moments);
        }
    }
    size_t rank = regression_invert(fit->inverse);
    gsl_vector_view coefficients = gsl_vector_view_array(fit->coefficients, count);
    gsl_blas_dgemv(CblasNoTrans, 1, fit->inverse, moments, 0, &coefficients.vector);
    fit->coefficients[0] += mean;
    gsl_vector_free(moments);
    return rank;
}

bool regression_fit(const gsl_matrix *terms, const double *values, const double *weights,
                    regression *fit) {
    *fit = (regression){0};
    if (terms->size1 < MAX(terms->size2, 2) ||
        solve(terms, values, weights, SIZE_MAX, fit) < terms->size2) {
        regression_free(fit);
        return false;
    }
    fit->freedom = terms->size1 - terms->size2;
    fit->left_out = memory_new(terms->size1, sizeof(double));
    for (size_t i = 0; i < terms->size1; i++) {
        const double *row = gsl_matrix_const_ptr(terms, i, 0);
        double leverage = 0, residual = values[i] - regression_predict(fit, row, &leverage);
        fit->residual_sum += weights[i] * residual * residual;
        if (weights[i] * leverage < FULL_LEVERAGE) {
            fit->left_out[i] = values[i] - residual / (1 - weights[i] * leverage);
        } else {
            regression others = {0};
            solve(terms, values, weights, i, &others);
            fit->left_out[i] = regression_predict(&others, row, &leverage);
            regression_free(&others);
        }
    }
    return true;
}

void regression_free(regression *fit) {
    free(fit->coefficients);
    free(fit->left_out);
    gsl_matrix_free(fit->inverse);
    *fit = (regression){0};
}

double regression_predict(const regression *fit, const double *terms, double *leverage) {
    double value = 0;
    *leverage = 0;
    for (size_t i = 0; i < fit->term_count; i++) {
        const double *row = gsl_matrix_const_ptr(fit->inverse, i, 0);
        value += fit->coefficients[i] * terms[i];
        for (size_t j = 0; j < fit->term_count; j++) {
            *leverage += terms[i] * row[j] * terms[j];
        }
    }
    return value;
}
