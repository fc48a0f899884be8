#include "coordinator/stats/gaussian_process.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_statistics_double.h>
#include <string.h>

#include "common/memory.h"
#include "common/rng.h"

/* Values are in units of their own deviation. */
#define CONSTANT_VARIANCE 4.0
#define SLOPE_VARIANCE 1.0
#define JITTER 1e-8
#define CATEGORY_DISTANCE 1.5
#define STEP 0.7

enum {
    /* The time grows with the cube of these: the values that are fitted, and that choose lengths.
     * They are a random part of the data, and the rest are only predicted. */
    FITTED_MAX = 400,
    TUNING_MAX = 100,
    /* The values, times the sets of lengths. */
    WORK_MAX = 640,
    DRAWS_MAX = 16,
    WARM_SWEEPS = 30,
    SWEEPS_A_DRAW = 4
};

/* The parameters, as logarithms. A length for each dimension follows. */
enum {
    AMPLITUDE,
    NOISE,
    FIRST_LENGTH
};

/* Normal, on the logarithm. */
typedef struct {
    double centre, spread;
} prior;

static const prior PRIORS[] = {
    [AMPLITUDE] = {-0.4, 1}, [NOISE] = {-4, 1.2}, [FIRST_LENGTH] = {0.7, 0.7}};
/* Where no value has a known error, this must account for all the noise, and not only for the rest.
 */
static const prior ALL_NOISE = {-2.3, 1.3};

typedef struct {
    /* Not as logarithms. */
    double *parameters;
    gsl_matrix *factor;
    gsl_vector *weights;
} draw;

struct gaussian_process {
    /* Shuffled, and standardized. */
    gp_data data;
    double mean, scale;
    size_t fitted_count, draw_count;
    draw draws[DRAWS_MAX];
    /* In the caller's order. */
    double *left_out;
    arena storage;
};

static double matern(const gp_data *data, const double *parameters, const double *one,
                     const double *other) {
    double sum = 0;
    for (size_t i = 0; i < data->dimensions; i++) {
        double gap = !data->is_category[i] ? one[i] - other[i]
                     : one[i] == other[i]  ? 0
                                           : CATEGORY_DISTANCE;
        gap /= parameters[FIRST_LENGTH + i];
        sum += gap * gap;
    }
    double distance = sqrt(3 * sum);
    return (1 + distance) * exp(-distance);
}

static double kernel(const gp_data *data, const double *parameters, const double *one,
                     const double *other) {
    double trend = 0;
    for (size_t i = 0; i < data->dimensions; i++) {
        trend += !data->is_category[i] ? one[i] * other[i] : one[i] == other[i] ? 1 : 0;
    }
    return CONSTANT_VARIANCE + SLOPE_VARIANCE * trend +
           parameters[AMPLITUDE] * parameters[AMPLITUDE] * matern(data, parameters, one, other);
}

static const double *place_of(const gp_data *data, size_t index) {
    return data->places + index * data->dimensions;
}

/* Fits as many values as the draw has room for. Returns their log likelihood. */
static double factorize(const gp_data *data, draw *one) {
    size_t count = one->weights->size;
    double noise = one->parameters[NOISE];
    for (size_t i = 0; i < count; i++) {
        double *row = gsl_matrix_ptr(one->factor, i, 0);
        for (size_t j = 0; j <= i; j++) {
            row[j] = kernel(data, one->parameters, place_of(data, i), place_of(data, j));
        }
        row[i] += JITTER * row[i] + noise * noise + data->errors[i] * data->errors[i];
    }
    gsl_vector_const_view values = gsl_vector_const_view_array(data->values, count);
    if (gsl_linalg_cholesky_decomp1(one->factor) != 0) {
        return -INFINITY;
    }
    gsl_linalg_cholesky_solve(one->factor, &values.vector, one->weights);
    double likelihood = 0;
    for (size_t i = 0; i < count; i++) {
        likelihood -=
            data->values[i] * one->weights->data[i] / 2 + log(gsl_matrix_get(one->factor, i, i));
    }
    return likelihood;
}

static draw draw_make(const gp_data *data, size_t count) {
    return (draw){memory_new(FIRST_LENGTH + data->dimensions, sizeof(double)),
                  memory_check(gsl_matrix_calloc(count, count)),
                  memory_check(gsl_vector_calloc(count))};
}

static void draw_free(draw *one) {
    free(one->parameters);
    gsl_matrix_free(one->factor);
    gsl_vector_free(one->weights);
}

static prior prior_of(const gp_data *data, size_t index) {
    return index == NOISE && gsl_stats_max(data->errors, 1, data->count) == 0
               ? ALL_NOISE
               : PRIORS[MIN(index, FIRST_LENGTH)];
}

static double log_prior(prior belief, double parameter) {
    double score = (log(parameter) - belief.centre) / belief.spread;
    return -score * score / 2;
}

/* Metropolis's walk, one parameter at a time. */
static void sweep(const gp_data *data, draw *walker, double *likelihood, rng *source) {
    for (size_t i = 0; i < FIRST_LENGTH + data->dimensions; i++) {
        double before = walker->parameters[i];
        double after = walker->parameters[i] =
            before * exp(STEP * gsl_cdf_ugaussian_Pinv(rng_unit(source)));
        prior belief = prior_of(data, i);
        double proposed = factorize(data, walker);
        if (log(rng_unit(source)) <
            proposed + log_prior(belief, after) - *likelihood - log_prior(belief, before)) {
            *likelihood = proposed;
        } else {
            walker->parameters[i] = before;
        }
    }
}

static void take_draws(gaussian_process *self, rng *source) {
    const gp_data *data = &self->data;
    size_t parameter_count = FIRST_LENGTH + data->dimensions;
    draw walker = draw_make(data, MIN(data->count, TUNING_MAX));
    for (size_t i = 0; i < parameter_count; i++) {
        walker.parameters[i] = exp(prior_of(data, i).centre);
    }
    double likelihood = factorize(data, &walker);
    self->draw_count = MIN(MAX(WORK_MAX / self->fitted_count, 1), DRAWS_MAX);
    for (size_t i = 0; i < self->draw_count; i++) {
        for (int j = 0; j < (i == 0 ? WARM_SWEEPS : SWEEPS_A_DRAW); j++) {
            sweep(data, &walker, &likelihood, source);
        }
        draw *one = &self->draws[i];
        *one = draw_make(data, self->fitted_count);
        memcpy(one->parameters, walker.parameters, parameter_count * sizeof(double));
        for (int j = 0; j < DRAWS_MAX && isinf(factorize(data, one)); j++) {
            one->parameters[NOISE] *= 4;
        }
    }
    draw_free(&walker);
}

static void leave_each_out(gaussian_process *self, const size_t *order) {
    size_t fitted = self->fitted_count;
    gsl_matrix *inverse = memory_check(gsl_matrix_alloc(fitted, fitted));
    for (size_t i = 0; i < self->draw_count; i++) {
        gsl_matrix_memcpy(inverse, self->draws[i].factor);
        gsl_linalg_cholesky_invert(inverse);
        for (size_t j = 0; j < fitted; j++) {
            double value = self->data.values[j] -
                           self->draws[i].weights->data[j] / gsl_matrix_get(inverse, j, j);
            self->left_out[order[j]] +=
                (self->mean + self->scale * value) / (double)self->draw_count;
        }
    }
    gsl_matrix_free(inverse);
    for (size_t j = fitted; j < self->data.count; j++) {
        self->left_out[order[j]] = gp_predict(self, place_of(&self->data, j), NULL);
    }
}

gaussian_process *gp_fit(const gp_data *data) {
    gaussian_process *self = memory_new(1, sizeof *self);
    size_t count = data->count, dimensions = data->dimensions;
    arena *owner = &self->storage;
    rng source = {0};
    size_t *order = arena_keep(owner, rng_permutation(&source, count));
    double *places = arena_new(owner, count * dimensions, sizeof(double));
    double *values = arena_new(owner, count, sizeof(double));
    double *errors = arena_new(owner, count, sizeof(double));
    self->mean = gsl_stats_mean(data->values, 1, count);
    self->scale =
        fmax(gsl_stats_sd(data->values, 1, count), gsl_stats_mean(data->errors, 1, count));
    for (size_t i = 0; i < count; i++) {
        memcpy(places + i * dimensions, place_of(data, order[i]), dimensions * sizeof(double));
        values[i] = self->scale > 0 ? (data->values[order[i]] - self->mean) / self->scale : 0;
        errors[i] = self->scale > 0 ? data->errors[order[i]] / self->scale : 0;
    }
    bool *is_category =
        memcpy(arena_new(owner, dimensions, sizeof(bool)), data->is_category, dimensions);
    self->data = (gp_data){count, dimensions, places, is_category, values, errors};
    self->fitted_count = MIN(count, FITTED_MAX);
    self->left_out = arena_new(owner, count, sizeof(double));
    take_draws(self, &source);
    leave_each_out(self, order);
    return self;
}

void gp_destroy(gaussian_process **self) {
    if (*self) {
        for (size_t i = 0; i < (*self)->draw_count; i++) {
            draw_free(&(*self)->draws[i]);
        }
        arena_clear(&(*self)->storage);
        free(*self);
        *self = NULL;
    }
}

double gp_predict(const gaussian_process *self, const double *place, double *deviation) {
    const gp_data *data = &self->data;
    double shared[FITTED_MAX], sum = 0, squares = 0;
    gsl_vector_view view = gsl_vector_view_array(shared, self->fitted_count);
    for (size_t i = 0; i < self->draw_count; i++) {
        const draw *one = &self->draws[i];
        double mean = 0, explained = 0, noise = one->parameters[NOISE];
        for (size_t j = 0; j < self->fitted_count; j++) {
            shared[j] = kernel(data, one->parameters, place, place_of(data, j));
            mean += shared[j] * one->weights->data[j];
        }
        if (deviation) {
            gsl_blas_dtrsv(CblasLower, CblasNoTrans, CblasNonUnit, one->factor, &view.vector);
            gsl_blas_ddot(&view.vector, &view.vector, &explained);
        }
        sum += mean;
        /* Noise that no known error accounts for may be the truth's own roughness. */
        squares +=
            mean * mean + kernel(data, one->parameters, place, place) - explained + noise * noise;
    }
    double draws = (double)self->draw_count, mean = sum / draws;
    if (deviation) {
        *deviation = self->scale * sqrt(fmax(squares / draws - mean * mean, 0));
    }
    return self->mean + self->scale * mean;
}

double gp_left_out(const gaussian_process *self, size_t index) {
    return self->left_out[index];
}

double gp_correlation(const gaussian_process *self, const double *one, const double *other) {
    return matern(&self->data, self->draws[self->draw_count - 1].parameters, one, other);
}
