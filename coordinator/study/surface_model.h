/* The models of a response surface, and the choice among them. docs/surfaces.md has the method. */
#pragma once

#include "coordinator/stats/interval.h"
#include "coordinator/study/dataset.h"

enum {
    /* With more, there is no quadratic. */
    MODEL_TERMS_MAX = 200,
    MODEL_SAMPLES_MIN = 3
};

typedef struct surface_model surface_model;

/* Fits the model `wanted`, or for MODEL_AUTO all of them, and chooses. A quadratic with as many
 * terms as samples cannot be checked, and is chosen only if `trusts_quadratic`. Returns NULL,
 * saying why, if the samples are too few. The factors outlive it. */
surface_model *surface_model_fit(const factor_list *factors, const sample *samples, size_t count,
                                 model_kind wanted, bool trusts_quadratic, error *err);
void surface_model_destroy(surface_model **self);

model_kind surface_model_kind(const surface_model *self);

/* The mean relative error in predicting each sample from the others. NaN if `kind` was not fitted.
 */
double surface_model_cv_mape(const surface_model *self, model_kind kind);

/* What the chosen model predicts for one of its samples, from the others. */
double surface_model_left_out(const surface_model *self, size_t index);

/* Whether the chosen model passes through every sample only because it has as many terms. */
bool surface_model_is_saturated(const surface_model *self);

typedef struct {
    double value;
    interval range;
    /* The relative error to expect. */
    double doubt;
} prediction;

prediction surface_model_predict(const surface_model *self, const double *place, double confidence);

/* For MODEL_GAUSSIAN_PROCESS: from 0 to 1, how much one place says about another. */
double surface_model_correlation(const surface_model *self, const double *one, const double *other);
