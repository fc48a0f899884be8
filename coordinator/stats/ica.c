/*
 * The data are whitened by their principal components, which leaves only a rotation to find. For
 * independent sources the matrices of fourth cumulants are all diagonal, so Jacobi rotations make
 * them as nearly diagonal as they can be together.
 */
#include "coordinator/stats/ica.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_eigen.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdbool.h>

#include "common/memory.h"

/* A variance under this share of the largest, or of the data's square, is rounding error. */
#define RANK_TOLERANCE 1e-10
#define ROUNDING 1e-24
#define ANGLE_MIN 1e-9

enum {
    SWEEPS_MAX = 200
};

static gsl_matrix *centre(const double *data, size_t row_count, size_t column_count) {
    gsl_matrix *centred = memory_check(gsl_matrix_alloc(row_count, column_count));
    for (size_t j = 0; j < column_count; j++) {
        double mean = gsl_stats_mean(data + j, column_count, row_count);
        for (size_t i = 0; i < row_count; i++) {
            gsl_matrix_set(centred, i, j, data[i * column_count + j] - mean);
        }
    }
    return centred;
}

/* Returns the leading principal components, each with variance 1; or NULL if nothing varies. */
static gsl_matrix *whiten(const gsl_matrix *centred, size_t wanted, double variance_min) {
    size_t columns = centred->size2, count = 0;
    gsl_matrix *covariance = memory_check(gsl_matrix_calloc(columns, columns));
    gsl_matrix *axes = memory_check(gsl_matrix_alloc(columns, columns)), *white = NULL;
    gsl_vector *variances = memory_check(gsl_vector_alloc(columns));
    gsl_eigen_symmv_workspace *work = memory_check(gsl_eigen_symmv_alloc(columns));
    gsl_blas_dgemm(CblasTrans, CblasNoTrans, 1 / (double)centred->size1, centred, centred, 0,
                   covariance);
    gsl_eigen_symmv(covariance, variances, axes, work);
    gsl_eigen_symmv_sort(variances, axes, GSL_EIGEN_SORT_VAL_DESC);
    variance_min = fmax(variance_min, RANK_TOLERANCE * gsl_vector_get(variances, 0));
    for (; count < MIN(wanted, columns) && gsl_vector_get(variances, count) > variance_min;
         count++) {
        gsl_vector_view axis = gsl_matrix_column(axes, count);
        gsl_vector_scale(&axis.vector, 1 / sqrt(gsl_vector_get(variances, count)));
    }
    if (count > 0) {
        gsl_matrix_view kept = gsl_matrix_submatrix(axes, 0, 0, columns, count);
        white = memory_check(gsl_matrix_calloc(centred->size1, count));
        gsl_blas_dgemm(CblasNoTrans, CblasNoTrans, 1, centred, &kept.matrix, 0, white);
    }
    gsl_eigen_symmv_free(work);
    gsl_vector_free(variances);
    gsl_matrix_free(axes);
    gsl_matrix_free(covariance);
    return white;
}

/* Returns a matrix for each pair of columns, one below the other. */
static gsl_matrix *fourth_cumulants(const gsl_matrix *white) {
    size_t size = white->size2;
    gsl_matrix *stack = memory_check(gsl_matrix_alloc(size * size * size, size));
    for (size_t at = 0; at < size * size * size * size; at++) {
        size_t l = at % size, k = at / size % size, j = at / size / size % size,
               i = at / size / size / size;
        double sum = 0;
        for (size_t n = 0; n < white->size1; n++) {
            const double *row = gsl_matrix_const_ptr(white, n, 0);
            sum += row[i] * row[j] * row[k] * row[l];
        }
        int gaussian = (i == j && k == l) + (i == k && j == l) + (i == l && j == k);
        gsl_matrix_set(stack, at / size, l, sum / (double)white->size1 - gaussian);
    }
    return stack;
}

/* The rotation of the axes `p` and `q` that leaves the least off the diagonals. */
static double best_angle(const gsl_matrix *stack, size_t p, size_t q) {
    double on = 0, off = 0;
    for (size_t top = 0; top < stack->size1; top += stack->size2) {
        double diagonal = gsl_matrix_get(stack, top + p, p) - gsl_matrix_get(stack, top + q, q);
        double across = gsl_matrix_get(stack, top + p, q) + gsl_matrix_get(stack, top + q, p);
        on += diagonal * diagonal - across * across;
        off += 2 * diagonal * across;
    }
    return atan2(off, on) / 4;
}

static void rotate(gsl_vector_view one, gsl_vector_view other, double angle) {
    gsl_blas_drot(&one.vector, &other.vector, cos(angle), sin(angle));
}

static void make_independent(gsl_matrix *white) {
    gsl_matrix *stack = fourth_cumulants(white);
    size_t size = white->size2;
    bool moved = true;
    for (int sweep = 0; moved && sweep < SWEEPS_MAX; sweep++) {
        moved = false;
        for (size_t p = 0; p < size; p++) {
            for (size_t q = p + 1; q < size; q++) {
                double angle = best_angle(stack, p, q);
                moved |= fabs(angle) > ANGLE_MIN;
                rotate(gsl_matrix_column(white, p), gsl_matrix_column(white, q), angle);
                rotate(gsl_matrix_column(stack, p), gsl_matrix_column(stack, q), angle);
                for (size_t top = 0; top < stack->size1; top += size) {
                    rotate(gsl_matrix_row(stack, top + p), gsl_matrix_row(stack, top + q), angle);
                }
            }
        }
    }
    gsl_matrix_free(stack);
}

static double column_length(gsl_matrix *matrix, size_t column) {
    gsl_vector_view view = gsl_matrix_column(matrix, column);
    return gsl_blas_dnrm2(&view.vector);
}

static void settle_order_and_signs(gsl_matrix *sources, gsl_matrix *mixing) {
    for (size_t i = 0; i < mixing->size2; i++) {
        for (size_t j = i + 1; j < mixing->size2; j++) {
            if (column_length(mixing, j) > column_length(mixing, i)) {
                gsl_matrix_swap_columns(mixing, i, j);
                gsl_matrix_swap_columns(sources, i, j);
            }
        }
        gsl_vector_view weights = gsl_matrix_column(mixing, i);
        gsl_vector_view source = gsl_matrix_column(sources, i);
        if (gsl_vector_get(&weights.vector, gsl_blas_idamax(&weights.vector)) < 0) {
            gsl_vector_scale(&weights.vector, -1);
            gsl_vector_scale(&source.vector, -1);
        }
    }
}

ica ica_find(const double *data, size_t row_count, size_t column_count, size_t wanted) {
    ica found = {0};
    if (row_count < 2 || column_count == 0) {
        return found;
    }
    double largest = 0;
    for (size_t i = 0; i < row_count * column_count; i++) {
        largest = fmax(largest, fabs(data[i]));
    }
    gsl_matrix *centred = centre(data, row_count, column_count);
    gsl_matrix *white = whiten(centred, wanted, ROUNDING * largest * largest);
    if (white) {
        make_independent(white);
        found = (ica){white->size2, memory_new(row_count * white->size2, sizeof(double)),
                      memory_new(column_count * white->size2, sizeof(double))};
        gsl_matrix_view sources = gsl_matrix_view_array(found.sources, row_count, found.count);
        gsl_matrix_view mixing = gsl_matrix_view_array(found.mixing, column_count, found.count);
        gsl_matrix_memcpy(&sources.matrix, white);
        gsl_blas_dgemm(CblasTrans, CblasNoTrans, 1 / (double)row_count, centred, white, 0,
                       &mixing.matrix);
        settle_order_and_signs(&sources.matrix, &mixing.matrix);
        gsl_matrix_free(white);
    }
    gsl_matrix_free(centred);
    return found;
}

void ica_free(ica *self) {
    free(self->sources);
    free(self->mixing);
    *self = (ica){0};
}
