/* The self-scaling study: its course, and its predictions. docs/selfscale.md has the method. */
#pragma once

#include "coordinator/job/selfscale_ranges.h"
#include "coordinator/study/outer.h"

/* Goes through the study as far as the measurements allow. Returns what it has found, as the
 * `sweep`, `regions`, `ranges` and `checks` of a result, and adds the settings that it needs next
 * to `wanted`. `failed` has a row for each point that gave no value. The caller owns what it
 * returns. */
json_t *selfscale_walk(const job *settings, const dataset *known, const dataset *failed,
                       json_t *wanted);

/* Adds the predictions and their errors to such a result. Only all the checks can give a correction
 * or an interval. */
void selfscale_score(json_t *result, bool has_all_checks);

typedef struct selfscale_model selfscale_model;

/* From a result, which outlives it. Returns NULL if that has no complete curves. */
selfscale_model *selfscale_model_new(const json_t *result, error *err);
void selfscale_model_destroy(selfscale_model **self);

/* Returns the prediction for a workload, which has a value for each of SCALE_KEYS: `factors`,
 * `predicted`, `low`, `high`, `extrapolated` and `warnings`. The caller owns it. */
json_t *selfscale_model_predict(const selfscale_model *self, const double workload[SCALE_COUNT]);

/* Reads a workload from an object of text, whose names may leave out "workload.". */
bool selfscale_read_workload(const json_t *named, double workload[SCALE_COUNT], error *err);

/* As people read it. */
label selfscale_show(size_t which, double value);
