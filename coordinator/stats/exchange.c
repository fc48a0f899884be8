#include "coordinator/stats/exchange.h"

#include <gsl/gsl_blas.h>
#include <stdbool.h>
#include <string.h>

#include "common/memory.h"
#include "common/rng.h"
#include "coordinator/stats/regression.h"

/* Added to X'X, so that it has an inverse before it has enough rows. */
#define RIDGE 1e-5
#define LEAST_GAIN 1e-7
/* Multiplications, after which no new start or sweep begins. It is about a second's worth. */
#define EFFORT 1e9

enum {
    STARTS_MAX = 200
};

typedef struct {
    const gsl_matrix *terms;
    size_t *rows;
    bool *is_taken;
    gsl_matrix *inverse;
    /* For each candidate x: x'Mx, where M is the inverse; and x'My for the last y that was probed.
     */
    double *variances;
    gsl_vector *covariances, *solved;
    double log_determinant, effort;
} design;

static void probe(design *self, size_t row) {
    gsl_vector_const_view terms = gsl_matrix_const_row(self->terms, row);
    gsl_blas_dgemv(CblasNoTrans, 1, self->inverse, &terms.vector, 0, self->solved);
    gsl_blas_dgemv(CblasNoTrans, 1, self->terms, self->solved, 0, self->covariances);
    self->effort +=
        (double)((self->terms->size1 + 2 * self->terms->size2) * (self->terms->size2 + 4));
}

/* Adds a row if `sign` is 1, and removes it if that is -1. */
static void update(design *self, size_t row, double sign) {
    probe(self, row);
    double factor = 1 + sign * self->covariances->data[row];
    gsl_blas_dger(-sign / factor, self->solved, self->solved, self->inverse);
    for (size_t i = 0; i < self->terms->size1; i++) {
        self->variances[i] -=
            sign * self->covariances->data[i] * self->covariances->data[i] / factor;
    }
    self->log_determinant += log(factor);
    self->is_taken[row] = sign > 0;
}

static size_t least_known(const design *self) {
    size_t best = SIZE_MAX;
    for (size_t i = 0; i < self->terms->size1; i++) {
        if (!self->is_taken[i] &&
            (best == SIZE_MAX || self->variances[i] > self->variances[best])) {
            best = i;
        }
    }
    return best;
}

/* Some rows at random, and then always the one about which the others say least. */
static void start(design *self, size_t fixed_count, size_t count, rng *source) {
    size_t candidates = self->terms->size1;
    gsl_matrix_set_identity(self->inverse);
    gsl_matrix_scale(self->inverse, 1 / RIDGE);
    self->log_determinant = 0;
    for (size_t i = 0; i < candidates; i++) {
        gsl_vector_const_view terms = gsl_matrix_const_row(self->terms, i);
        gsl_blas_ddot(&terms.vector, &terms.vector, &self->variances[i]);
        self->variances[i] /= RIDGE;
        self->is_taken[i] = false;
    }
    size_t random_end = fixed_count + 1 + rng_below(source, (count - fixed_count + 1) / 2);
    for (size_t i = 0; i < count; i++) {
        if (i >= fixed_count) {
            size_t row = rng_below(source, candidates);
            self->rows[i] = i < random_end && !self->is_taken[row] ? row : least_known(self);
        }
        update(self, self->rows[i], 1);
    }
}

static bool improve(design *self, size_t *row) {
    probe(self, *row);
    double leaving = self->variances[*row], best_gain = LEAST_GAIN;
    size_t best = SIZE_MAX;
    for (size_t i = 0; i < self->terms->size1; i++) {
        double shared = self->covariances->data[i];
        double gain = self->variances[i] * (1 - leaving) - leaving + shared * shared;
        if (!self->is_taken[i] && gain > best_gain) {
            best_gain = gain;
            best = i;
        }
    }
    if (best != SIZE_MAX) {
        update(self, best, 1);
        update(self, *row, -1);
        *row = best;
    }
    return best != SIZE_MAX;
}

void exchange_choose(const gsl_matrix *terms, size_t *chosen, size_t fixed_count, size_t count,
                     uint64_t seed) {
    if (fixed_count >= count) {
        return;
    }
    design self = {
        .terms = terms,
        .rows = memcpy(memory_new(count, sizeof(size_t)), chosen, fixed_count * sizeof(size_t)),
        .is_taken = memory_new(terms->size1, sizeof(bool)),
        .inverse = memory_check(gsl_matrix_alloc(terms->size2, terms->size2)),
        .variances = memory_new(terms->size1, sizeof(double)),
        .covariances = memory_check(gsl_vector_alloc(terms->size1)),
        .solved = memory_check(gsl_vector_alloc(terms->size2))};
    rng source = {seed};
    double best = -INFINITY;
    for (int attempt = 0; attempt < STARTS_MAX && self.effort < EFFORT; attempt++) {
        start(&self, fixed_count, count, &source);
        /* Rounding could make two rows each seem better than the other, so sweeps are bounded. */
        for (size_t sweep = 0, changes = 1; changes > 0 && sweep < count; sweep++) {
            changes = 0;
            for (size_t i = fixed_count; i < count && self.effort < 2 * EFFORT; i++) {
                changes += improve(&self, &self.rows[i]);
            }
        }
        if (attempt == 0 || self.log_determinant > best + LEAST_GAIN) {
            best = self.log_determinant;
            memcpy(chosen, self.rows, count * sizeof(size_t));
        }
    }
    gsl_vector_free(self.solved);
    gsl_vector_free(self.covariances);
    gsl_matrix_free(self.inverse);
    free(self.variances);
    free(self.is_taken);
    free(self.rows);
}

size_t exchange_rank(const gsl_matrix *terms, const size_t *chosen, size_t count) {
    gsl_matrix *products = memory_check(gsl_matrix_calloc(terms->size2, terms->size2));
    for (size_t i = 0; i < count; i++) {
        gsl_vector_const_view row = gsl_matrix_const_row(terms, chosen[i]);
        gsl_blas_dsyr(CblasLower, 1, &row.vector, products);
    }
    size_t rank = regression_invert(products);
    gsl_matrix_free(products);
    return rank;
}
