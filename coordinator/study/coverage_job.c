/* A stored job as a benchmark. */
#include <math.h>

#include "coordinator/job/json.h"
#include "coordinator/job/response.h"
#include "coordinator/study/coverage_data.h"

typedef struct {
    coverage_data *data;
    benchmark *into;
    /* Why a measurement was left out. */
    error lack;
    error *err;
} reader;

/* With no other factor, the load is one, so that a curve's trials are different settings. */
static bool add_figures(reader *self, const json_t *point, const json_t *figures) {
    static const char *const loads[] = {"offered_rate", "depth"};
    const word_list *responses = &self->data->responses;
    double values[COVERAGE_RESPONSES_MAX];
    for (size_t i = 0; i < responses->count; i++) {
        values[i] = response_of_trial(figures, responses->items[i], &self->lack);
    }
    json_t *levels = json_object(), *level = NULL;
    const char *name = NULL;
    json_object_foreach (json_object_get(point, "factors"), name, level) {
        json_object_set_new(
            levels, name,
            json_is_string(level)
                ? json_incref(level)
                : json_text(units_exact(UNIT_NUMBER, json_number_value(level)).text));
    }
    for (size_t i = 0; i < COUNT_OF(loads) && json_object_size(levels) == 0; i++) {
        double load = field_number(figures, loads[i]);
        if (load > 0) {
            json_object_set_new(levels, loads[i], json_text(units_exact(UNIT_NUMBER, load).text));
        }
    }
    bool ok = coverage_add_measurement(self->data, self->into, levels, values, self->err);
    json_decref(levels);
    return ok;
}

/* The trials of a search are only steps on its way, so the peaks come from the job's result. */
static bool add_peaks(reader *self, const json_t *result) {
    const json_t *points = json_object_get(result, "points");
    bool ok = true;
    for (size_t i = 0; ok && i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        double peak = field_number(point, "measured");
        json_t *figures = json_pack("{so}", PEAK_RESPONSE, json_exact(peak));
        ok = isnan(peak) || add_figures(self, point, figures);
        json_decref(figures);
    }
    error_set(&self->lack,
              "it searched for peaks, which only a surface or a screen lists, and as `peak` alone");
    return ok;
}

/* Points are numbered from 1, in their order. */
static bool add_trials(reader *self, const json_t *points, const json_t *trials) {
    bool ok = true;
    for (size_t i = 0; ok && i < json_array_size(trials); i++) {
        const json_t *trial = json_array_get(trials, i);
        const json_t *point = json_array_get(points, (size_t)field_integer(trial, "point") - 1);
        if (field_is(point, "state", "done") && field_is_true(trial, "valid")) {
            ok = add_figures(self, point, trial);
        }
    }
    return ok;
}

bool coverage_add_job(coverage_data *self, const json_t *stored, error *err) {
    job *settings = job_from_settings(json_object_get(stored, "settings"), err);
    if (!settings) {
        return false;
    }
    bool searched = job_searches(settings);
    job_destroy(&settings);
    char title[40];
    snprintf(title, sizeof title, "job %.0f", field_number(stored, "job"));
    const char *name = *field_text(stored, "name") ? field_text(stored, "name") : title;
    reader state = {self, coverage_add_benchmark(self, name, err), {"it has no valid trial"}, err};
    const json_t *result = json_object_get(stored, "result");
    if (!state.into || !(searched ? add_peaks(&state, result)
                                  : add_trials(&state, json_object_get(stored, "points"),
                                               json_object_get(stored, "trials")))) {
        return false;
    }
    if (!searched && field_integer(result, "reused_points") > 0) {
        coverage_warn(
            self, "The points that %s reused are left out, since their trials are in other jobs.",
            title);
    }
    if (field_integer(result, "bounded_points") > 0) {
        coverage_warn(self, "Some of the peaks of %s are only bounds.", title);
    }
    return state.into->count > 0 ||
           FAIL(err, "%s has no point to compare: %.600s", title, state.lack.message);
}
