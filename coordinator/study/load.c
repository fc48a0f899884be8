/* The load study: one trial. */
#include <math.h>

#include "common/text.h"
#include "common/units.h"
#include "coordinator/job/json.h"
#include "coordinator/study/study.h"

typedef struct {
    study base;
    json_t *trial;
} load_study;

static bool next(study *base, trial_plan *plan) {
    *plan = trial_plan_fixed(base->settings);
    return !((load_study *)base)->trial;
}

static void tell(study *base, const json_t *figures) {
    load_study *self = (load_study *)base;
    self->trial = json_copy((json_t *)figures);
    json_object_del(self->trial, "series");
}

static void describe(const json_t *trial, char *text, size_t size_bytes) {
    const json_t *latency = json_object_get(trial, "latency_ms");
    double depth = field_number(trial, "depth");
    if (isnan(depth)) {
        text_append(text, size_bytes, "Offered %s ops/s",
                    units_show(UNIT_RATE, field_number(trial, "offered_rate")).text);
    } else {
        text_append(text, size_bytes, "At a depth of %s", units_show(UNIT_COUNT, depth).text);
    }
    if (field_number(trial, "requests") == 0) {
        text_append(text, size_bytes, ", no request fell inside the trial; make it longer.");
        return;
    }
    text_append(text, size_bytes,
                ", the target completed %s ops/s with a mean latency of %s and a p99 of %s, and "
                "was %s.",
                units_show(UNIT_RATE, field_number(trial, "achieved_rate")).text,
                units_show(UNIT_LATENCY, field_number(latency, "mean") / 1e3).text,
                units_show(UNIT_LATENCY, field_number(latency, "p99") / 1e3).text,
                field_is_true(trial, "saturated") ? "saturated" : "not saturated");
}

static conclusion conclude(const study *base) {
    json_t *trial = ((const load_study *)base)->trial;
    conclusion end = {.result = trial ? json_incref(trial) : json_null(),
                      .met_aim = field_is_true(trial, "valid")};
    if (!trial) {
        text_append(end.summary, sizeof end.summary, "No trial was finished.");
    } else if (!end.met_aim) {
        text_append(end.summary, sizeof end.summary,
                    "The trial is invalid, and says nothing about the target: %s.",
                    field_text(trial, "invalid_reason"));
    } else if (json_is_null(json_object_get(trial, "saturated"))) {
        text_append(end.summary, sizeof end.summary,
                    "The command printed no `achieved_rate` or `latency_ms`, so there is no "
                    "verdict. With --json, its output is in the trial.");
    } else {
        describe(trial, end.summary, sizeof end.summary);
    }
    return end;
}

static void destroy(study *base) {
    json_decref(((load_study *)base)->trial);
    free(base);
}

study *load_study_new(void) {
    static const study_methods methods = {next, tell, conclude, destroy};
    load_study *self = memory_new(1, sizeof *self);
    self->base.methods = &methods;
    return &self->base;
}
