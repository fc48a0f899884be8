/*
 * The curve study: latency against load.
 *
 * It offers the job's `rates`, or `points` even steps up to `max_rate`. With neither, probes find
 * the server's capacity, and the steps go up to just past it, or on until a trial is saturated.
 */
#include <math.h>

#include "common/text.h"
#include "common/units.h"
#include "coordinator/job/json.h"
#include "coordinator/study/scout.h"
#include "coordinator/study/study.h"

#define PAST_CAPACITY 1.08

typedef struct {
    study base;
    load_range range;
    trial_list probes;
    /* The curve's points, by rising load. */
    json_t *points;
    /* Where the steps end if probes were misled, or zero; and how many of them are behind us. */
    double lowered_top, steps_done;
    bool saturated;
    char invalid_reason[256];
} curve_study;

/* Returns false when every load has been offered. */
static bool choose(const curve_study *self, trial_plan *plan) {
    const job *settings = self->base.settings;
    size_t done = json_array_size(self->points);
    if (settings->rates.count > 0) {
        *plan =
            trial_plan_make(settings, settings->rates.values[MIN(done, settings->rates.count - 1)]);
        return done < settings->rates.count;
    }
    double top = settings->max_rate, most_points = settings->points;
    if (top < 0) {
        scouting found = scout(settings, &self->range, &self->probes);
        if (found.goes_on) {
            *plan = found.plan;
            return true;
        }
        top = self->lowered_top > 0 ? self->lowered_top : PAST_CAPACITY * found.guess;
        most_points *= self->saturated ? 1 : 2;
    }
    double rate = top * (self->steps_done + 1) / settings->points;
    *plan = trial_plan_make(settings, fmin(rate_round(rate, round), self->range.ceiling));
    return self->steps_done < most_points;
}

static const char *obstacle(const curve_study *self, const trial_plan *plan) {
    return self->base.invalid_streak >= STUDY_ATTEMPTS                 ? "generator"
           : trial_plan_seconds(plan) > study_allowance_s(&self->base) ? "budget"
                                                                       : NULL;
}

static bool next(study *base, trial_plan *plan) {
    const curve_study *self = (const curve_study *)base;
    return choose(self, plan) && !obstacle(self, plan);
}

static void add_point(curve_study *self, const json_t *figures) {
    static const char *const fields[] = {"trial",     "offered_rate", "achieved_rate",
                                         "mib_per_s", "saturated",    "latency_ms"};
    json_t *point = json_object();
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        json_object_set(point, fields[i], json_object_get(figures, fields[i]));
    }
    size_t place = json_array_size(self->points);
    while (place > 0 && field_number(json_array_get(self->points, place - 1), "offered_rate") >
                            field_number(point, "offered_rate")) {
        place--;
    }
    json_array_insert_new(self->points, place, point);
}

/* A cache can make probes see far more capacity than a full trial has. The steps then start again,
 * closer together, above the last load that was carried. */
static void take_step(curve_study *self, const trial_summary *trial) {
    const job *settings = self->base.settings;
    bool automatic = settings->rates.count == 0 && settings->max_rate < 0;
    double carried = trial->rate * self->steps_done / (self->steps_done + 1);
    self->steps_done++;
    if (automatic && trial->saturated && self->lowered_top == 0 &&
        self->steps_done <= settings->points / 2) {
        self->lowered_top = PAST_CAPACITY * fmax(fmin(trial->rate, trial->achieved_rate),
                                                 fmax(carried, self->range.floor));
        self->steps_done = floor(carried / self->lowered_top * settings->points);
    } else {
        self->saturated |= trial->saturated;
    }
}

static void tell(study *base, const json_t *figures) {
    curve_study *self = (curve_study *)base;
    trial_summary trial = trial_summarize(figures);
    if (!trial.valid) {
        text_copy_plain(self->invalid_reason, sizeof self->invalid_reason,
                        field_text(figures, "invalid_reason"));
    }
    if (trial.probe && (trial.valid || base->invalid_streak >= STUDY_ATTEMPTS)) {
        /* For choosing loads, the generator's limit is as good a top as the server's. */
        trial.saturated |= !trial.valid;
        base->invalid_streak = 0;
        trial_list_add(&self->probes, trial);
    } else if (trial.valid) {
        take_step(self, &trial);
        add_point(self, figures);
    }
}

static void describe(const json_t *points, char *text, size_t size_bytes) {
    const json_t *carried = NULL, *saturated = NULL;
    for (size_t i = 0; i < json_array_size(points) && !saturated; i++) {
        const json_t *point = json_array_get(points, i);
        *(field_is_true(point, "saturated") ? &saturated : &carried) = point;
    }
    if (carried) {
        double mean_ms = field_number(json_object_get(carried, "latency_ms"), "mean");
        text_append(text, size_bytes, "The target carried %s ops/s with a mean latency of %s, and ",
                    units_show(UNIT_RATE, field_number(carried, "offered_rate")).text,
                    units_show(UNIT_LATENCY, mean_ms / 1e3).text);
    }
    if (saturated) {
        text_append(text, size_bytes, "%swas saturated at %s ops/s%s", carried ? "" : "The target ",
                    units_show(UNIT_RATE, field_number(saturated, "offered_rate")).text,
                    carried ? "" : ", the lowest load offered");
    } else {
        text_append(text, size_bytes, carried ? "no load saturated it" : "No load was measured");
    }
}

static conclusion conclude(const study *base) {
    const curve_study *self = (const curve_study *)base;
    trial_plan plan;
    conclusion end = {.met_aim = !choose(self, &plan)};
    const char *limit = end.met_aim ? NULL : obstacle(self, &plan);
    describe(self->points, end.summary, sizeof end.summary);
    if (base->invalid_streak >= STUDY_ATTEMPTS) {
        text_append(end.summary, sizeof end.summary, "; the agents could not offer %s ops/s: %s",
                    units_show(UNIT_RATE, plan.rate).text, self->invalid_reason);
    } else if (!end.met_aim) {
        text_append(end.summary, sizeof end.summary, "; the curve is incomplete%s",
                    limit ? ", since the budget ran out" : "");
    }
    text_append(end.summary, sizeof end.summary, ".");
    end.result = json_pack("{sO ss?}", "points", self->points, "limited_by",
                           limit || end.met_aim ? limit : "interrupted");
    return end;
}

static void destroy(study *base) {
    curve_study *self = (curve_study *)base;
    json_decref(self->points);
    free(self->probes.items);
    free(self);
}

study *curve_study_new(const job *settings) {
    static const study_methods methods = {next, tell, conclude, destroy};
    curve_study *self = memory_new(1, sizeof *self);
    self->base.methods = &methods;
    self->range = load_range_make(settings);
    self->points = json_array();
    return &self->base;
}
