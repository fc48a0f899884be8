/* The surface study's analysis, which also serves `analyze` and `predict`. */
#pragma once

#include "coordinator/study/outer.h"

enum {
    SURFACE_SETTINGS_MAX = 20000
};

typedef struct {
    model_kind model;
    goal_kind goal;
    double confidence;
    /* See surface_model_fit. */
    bool trusts_quadratic;
    /* Say why there is no model, even if every setting was measured. */
    bool needs_model;
    /* A row with no value is a setting that failed, and so is not the best, whatever the model
     * says. */
    bool gaps_failed;
} surface_options;

/* Of the first response. It meets its aim if there is a model, or nothing is left to predict. */
conclusion surface_analyze(const dataset *known, surface_options options);

/* Returns the prediction, from a surface's `result`, at the levels in the object `wanted`; or NULL.
 * The caller owns it. */
json_t *surface_predict(const json_t *result, const json_t *wanted, error *err);
