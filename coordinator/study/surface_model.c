#include "coordinator/study/surface_model.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "coordinator/stats/gaussian_process.h"
#include "coordinator/stats/regression.h"
#include "coordinator/study/space.h"

/* Residuals under this part of the values are rounding. */
#define EXACT 1e-9
/* The mean absolute value of a standard normal. */
#define MEAN_DEVIATE 0.7978845608

typedef struct {
    bool is_fitted, is_log;
    regression quadratic;
    /* Of a quadratic's residuals, or if it has none, of its errors on samples that it left out. */
    double deviation, freedom;
    double cv_mape, *left_out;
} candidate;

struct surface_model {
    const factor_list *factors;
    candidate candidates[MODEL_COUNT];
    gaussian_process *process;
    model_kind chosen;
    /* The mean size of the values. */
    double size;
    bool is_positive;
};

/* The samples, on one model's scale. */
typedef struct {
    const sample *samples;
    size_t count;
    double *places, *values, *errors, *weights;
} training;

static void rescale(training *data, bool is_log) {
    for (size_t i = 0; i < data->count; i++) {
        const sample *one = &data->samples[i];
        data->values[i] = is_log ? log(one->mean) : one->mean;
        data->errors[i] = fmax(one->error, 0) / (is_log ? one->mean : 1);
        data->weights[i] = (double)one->count;
    }
}

/* Against the value itself or, where that is zero, against the values' mean size. */
static double relative_error(const surface_model *self, double predicted, double truth) {
    double size = truth != 0 ? fabs(truth) : self->size;
    return size > 0 ? fabs(predicted - truth) / size : 0;
}

static void score(surface_model *self, candidate *model, const training *data, size_t index,
                  double left_out) {
    double predicted = model->is_log ? exp(left_out) : left_out;
    model->cv_mape +=
        relative_error(self, predicted, data->samples[index].mean) / (double)data->count;
    model->is_fitted = true;
    model->left_out = model->left_out ? model->left_out : memory_new(data->count, sizeof(double));
    model->left_out[index] = predicted;
}

static void fit_quadratic(surface_model *self, model_kind kind, training *data) {
    candidate *model = &self->candidates[kind];
    size_t term_count = space_term_count(self->factors);
    model->is_log = kind == MODEL_LOG_QUADRATIC;
    if (term_count > MIN(data->count, MODEL_TERMS_MAX) || (model->is_log && !self->is_positive)) {
        return;
    }
    gsl_matrix *terms = memory_check(gsl_matrix_alloc(data->count, term_count));
    for (size_t i = 0; i < data->count; i++) {
        space_terms(self->factors, data->places + i * self->factors->count,
                    gsl_matrix_ptr(terms, i, 0));
    }
    rescale(data, model->is_log);
    regression *fit = &model->quadratic;
    if (regression_fit(terms, data->values, data->weights, fit)) {
        double missed = 0, weight = 0;
        for (size_t i = 0; i < data->count; i++) {
            score(self, model, data, i, fit->left_out[i]);
            missed += pow(fit->left_out[i] - data->values[i], 2);
            weight += data->weights[i] / (double)data->count;
        }
        model->freedom = (double)(fit->freedom ? fit->freedom : data->count);
        model->deviation =
            sqrt((fit->freedom ? fit->residual_sum / weight : missed / 2) / model->freedom);
        gsl_matrix_scale(fit->inverse, weight);
    }
    gsl_matrix_free(terms);
}

static void fit_process(surface_model *self, training *data) {
    candidate *model = &self->candidates[MODEL_GAUSSIAN_PROCESS];
    bool is_category[FACTORS_MAX];
    for (size_t i = 0; i < self->factors->count; i++) {
        is_category[i] = !self->factors->items[i].values;
    }
    model->is_log = self->is_positive;
    model->freedom = (double)data->count;
    rescale(data, model->is_log);
    self->process = gp_fit(&(gp_data){data->count, self->factors->count, data->places, is_category,
                                      data->values, data->errors});
    for (size_t i = 0; i < data->count; i++) {
        score(self, model, data, i, gp_left_out(self->process, i));
    }
}

static model_kind choose(const surface_model *self, bool trusts_quadratic) {
    const candidate *plain = &self->candidates[MODEL_QUADRATIC];
    if (plain->is_fitted &&
        (plain->quadratic.freedom ? plain->deviation <= EXACT * self->size : trusts_quadratic)) {
        return MODEL_QUADRATIC;
    }
    model_kind best = MODEL_GAUSSIAN_PROCESS;
    for (model_kind kind = MODEL_QUADRATIC; kind <= MODEL_LOG_QUADRATIC; kind++) {
        const candidate *model = &self->candidates[kind];
        if (model->quadratic.freedom > 0 && model->cv_mape < self->candidates[best].cv_mape) {
            best = kind;
        }
    }
    return best;
}

static void explain_no_quadratic(const surface_model *self, model_kind wanted, size_t count,
                                 error *err) {
    size_t terms = space_term_count(self->factors);
    if (wanted == MODEL_LOG_QUADRATIC && !self->is_positive) {
        error_set(err, "a log-quadratic needs a response that is always above zero");
    } else if (terms > count || terms > MODEL_TERMS_MAX) {
        error_set(err, "a quadratic in these factors has %zu terms, and %s", terms,
                  terms > MODEL_TERMS_MAX ? "that is too many" : "needs as many settings measured");
    } else {
        error_set(err, "the settings that were measured cannot tell the quadratic's terms apart");
    }
}

surface_model *surface_model_fit(const factor_list *factors, const sample *samples, size_t count,
                                 model_kind wanted, bool trusts_quadratic, error *err) {
    if (count < MODEL_SAMPLES_MIN) {
        error_set(err, "a model needs at least %d settings measured", MODEL_SAMPLES_MIN);
        return NULL;
    }
    surface_model *self = memory_new(1, sizeof *self);
    *self = (surface_model){.factors = factors, .is_positive = true};
    arena parts = {0};
    training data = {samples,
                     count,
                     arena_new(&parts, count * factors->count, sizeof(double)),
                     arena_new(&parts, count, sizeof(double)),
                     arena_new(&parts, count, sizeof(double)),
                     arena_new(&parts, count, sizeof(double))};
    for (size_t i = 0; i < count; i++) {
        space_place(factors, samples[i].levels, data.places + i * factors->count);
        self->size += fabs(samples[i].mean) / (double)count;
        self->is_positive &= samples[i].mean > 0;
    }
    for (model_kind kind = MODEL_QUADRATIC; kind < MODEL_COUNT; kind++) {
        if ((wanted == MODEL_AUTO || wanted == kind) && kind == MODEL_GAUSSIAN_PROCESS) {
            fit_process(self, &data);
        } else if (wanted == MODEL_AUTO || wanted == kind) {
            fit_quadratic(self, kind, &data);
        }
    }
    arena_clear(&parts);
    self->chosen = wanted == MODEL_AUTO ? choose(self, trusts_quadratic) : wanted;
    if (!self->candidates[self->chosen].is_fitted) {
        explain_no_quadratic(self, wanted, count, err);
        surface_model_destroy(&self);
    }
    return self;
}

void surface_model_destroy(surface_model **self) {
    if (*self) {
        for (size_t i = 0; i < MODEL_COUNT; i++) {
            regression_free(&(*self)->candidates[i].quadratic);
            free((*self)->candidates[i].left_out);
        }
        gp_destroy(&(*self)->process);
        free(*self);
        *self = NULL;
    }
}

model_kind surface_model_kind(const surface_model *self) {
    return self->chosen;
}

double surface_model_cv_mape(const surface_model *self, model_kind kind) {
    return self->candidates[kind].is_fitted ? self->candidates[kind].cv_mape : NAN;
}

double surface_model_left_out(const surface_model *self, size_t index) {
    return self->candidates[self->chosen].left_out[index];
}

bool surface_model_is_saturated(const surface_model *self) {
    return self->chosen != MODEL_GAUSSIAN_PROCESS &&
           self->candidates[self->chosen].quadratic.freedom == 0;
}

prediction surface_model_predict(const surface_model *self, const double *place,
                                 double confidence) {
    const candidate *model = &self->candidates[self->chosen];
    double value = 0, deviation = 0;
    if (self->chosen == MODEL_GAUSSIAN_PROCESS) {
        value = gp_predict(self->process, place, &deviation);
    } else {
        double terms[MODEL_TERMS_MAX], leverage = 0;
        space_terms(self->factors, place, terms);
        value = regression_predict(&model->quadratic, terms, &leverage);
        /* What a quadratic misses is no smaller at a new setting than at those that it was fitted
         * to. */
        deviation = model->deviation * sqrt(1 + leverage);
    }
    double margin = deviation * gsl_cdf_tdist_Pinv((1 + confidence) / 2, model->freedom);
    if (model->is_log) {
        return (prediction){
            exp(value), {exp(value - margin), exp(value + margin)}, MEAN_DEVIATE * deviation};
    }
    double doubt = relative_error(self, value + MEAN_DEVIATE * deviation, value);
    /* What has never been negative, such as a rate, is not taken to be. */
    double least = self->is_positive && value > 0 ? 0 : -INFINITY;
    return (prediction){value, {fmax(value - margin, least), value + margin}, doubt};
}

double surface_model_correlation(const surface_model *self, const double *one,
                                 const double *other) {
    return gp_correlation(self->process, one, other);
}
