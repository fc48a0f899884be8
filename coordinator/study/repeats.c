/* The measure of a point whose response is not the peak: some trials at one load. */
#include <math.h>

#include "common/text.h"
#include "common/units.h"
#include "coordinator/job/json.h"
#include "coordinator/job/response.h"
#include "coordinator/study/study.h"

typedef struct {
    study base;
    /* For each trial that counts, an object of the responses. */
    json_t *values;
    size_t saturated_count;
    bool lacks_response;
    /* Why a trial did not count. */
    char trouble[500];
} repeats_study;

static bool is_complete(const repeats_study *self) {
    return json_array_size(self->values) >= job_point_trials(self->base.settings);
}

/* A command takes as long as it takes. */
static const char *obstacle(const repeats_study *self) {
    const job *settings = self->base.settings;
    double needed_s = job_is_command(settings) ? 0 : trial_full_seconds(settings);
    return self->lacks_response                               ? "response"
           : self->base.invalid_streak >= STUDY_ATTEMPTS      ? "generator"
           : needed_s > study_allowance_s(&self->base) + 1e-6 ? "budget"
                                                              : NULL;
}

static bool next(study *base, trial_plan *plan) {
    const repeats_study *self = (const repeats_study *)base;
    *plan = trial_plan_fixed(base->settings);
    return !is_complete(self) && !obstacle(self);
}

static void tell(study *base, const json_t *figures) {
    repeats_study *self = (repeats_study *)base;
    const word_list *responses = &base->settings->responses;
    if (!field_is_true(figures, "valid")) {
        snprintf(self->trouble, sizeof self->trouble, "%s", field_text(figures, "invalid_reason"));
        return;
    }
    json_t *values = json_object();
    bool has_one = false;
    for (size_t i = responses->count; i-- > 0;) {
        error err;
        double value = response_of_trial(figures, responses->items[i], &err);
        json_object_set_new(values, responses->items[i], json_exact(value));
        has_one |= !isnan(value);
        if (isnan(value)) {
            text_copy_plain(self->trouble, sizeof self->trouble, err.message);
        }
    }
    if (!has_one) {
        /* Another trial would lack them too. */
        self->lacks_response = true;
        json_decref(values);
        return;
    }
    self->saturated_count += field_is_true(figures, "saturated");
    json_array_append_new(self->values, values);
}

static conclusion conclude(const study *base) {
    const repeats_study *self = (const repeats_study *)base;
    const char *response = base->settings->responses.items[0], *unit_name = response_unit(response);
    size_t count = json_array_size(self->values);
    conclusion end = {json_pack("{so sb ss?}", "values", json_copy(self->values), "saturated",
                                self->saturated_count > 0, "limited_by",
                                is_complete(self) ? NULL : obstacle(self)),
                      .met_aim = is_complete(self)};
    double mean = 0;
    for (size_t i = 0; i < count; i++) {
        mean += field_number(json_array_get(self->values, i), response) / (double)count;
    }
    if (count > 0) {
        text_append(end.summary, sizeof end.summary, "%.100s is %s%s%s, from %s%s.", response,
                    units_show(UNIT_NUMBER, mean).text, unit_name ? " " : "",
                    unit_name ? unit_name : "", units_count((double)count, "trial").text,
                    self->saturated_count ? "; the target was saturated" : "");
    } else {
        text_append(end.summary, sizeof end.summary, "No trial counts: %s.",
                    self->trouble[0] ? self->trouble
                    : obstacle(self) ? "the budget ran out"
                                     : "none has ended");
    }
    return end;
}

static void destroy(study *base) {
    json_decref(((repeats_study *)base)->values);
    free(base);
}

study *repeats_study_new(void) {
    static const study_methods methods = {next, tell, conclude, destroy};
    repeats_study *self = memory_new(1, sizeof *self);
    *self = (repeats_study){.base.methods = &methods, .values = json_array()};
    return &self->base;
}
