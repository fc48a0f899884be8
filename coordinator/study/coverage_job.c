/* A stored job as a benchmark. */
#include <math.h>
#include <string.h>

#include "common/text.h"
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

/* The load counts as a factor, so that a curve's trials are different settings. */
static bool add_figures(reader *self, const json_t *point, const json_t *figures) {
    static const char *const loads[] = {"offered_rate", "depth"};
    const word_list *responses = &self->data->responses;
    double values[COVERAGE_RESPONSES_MAX];
    for (size_t i = 0; i < responses->count; i++) {
        values[i] = response_of_trial(figures, responses->items[i], &self->lack);
    }
    json_t *levels = json_object();
    json_object_update(levels, json_object_get(point, "factors"));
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

/* The trials of a search are only steps on its way, so its one response is the peak. */
static bool add_peak(reader *self, const json_t *point, const json_t *peak) {
    json_t *figures = json_pack("{so}", PEAK_RESPONSE, json_exact(field_number(peak, "estimate")));
    bool ok = add_figures(self, point, figures);
    json_decref(figures);
    error_set(&self->lack, "it searched for peaks, so `peak` is its only response");
    return ok;
}

static bool add_point(reader *self, const json_t *point, const json_t *trials) {
    const json_t *result = json_object_get(point, "result");
    if (json_object_get(result, "peak")) {
        return add_peak(self, point, json_object_get(result, "peak"));
    }
    bool ok = true;
    if (json_object_get(point, "reused_from")) {
        /* Its trials are in another job, and only that job's responses came with it. */
        const json_t *values = json_object_get(result, "values");
        for (size_t i = 0; ok && i < json_array_size(values); i++) {
            ok = add_figures(self, point, json_array_get(values, i));
        }
        return ok;
    }
    json_int_t number = field_integer(point, "point");
    for (size_t i = 0; ok && i < json_array_size(trials); i++) {
        const json_t *trial = json_array_get(trials, i);
        if (field_integer(trial, "point") == number && field_is_true(trial, "valid")) {
            ok = add_figures(self, point, trial);
        }
    }
    return ok;
}

bool coverage_add_job(coverage_data *self, const json_t *stored, error *err) {
    char title[40];
    snprintf(title, sizeof title, "job %.0f", field_number(stored, "job"));
    const char *name = *field_text(stored, "name") ? field_text(stored, "name") : title;
    reader state = {self, coverage_add_benchmark(self, name, err), {"none is done and valid"}, err};
    const json_t *points = json_object_get(stored, "points");
    bool ok = state.into != NULL;
    for (size_t i = 0; ok && i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        ok = !field_is(point, "state", "done") ||
             add_point(&state, point, json_object_get(stored, "trials"));
    }
    return ok && (state.into->count > 0 ||
                  FAIL(err, "%s has no point to compare: %.600s", title, state.lack.message));
}
