/* The peak study: it follows a policy's advice, within the budget and what the agents can offer. */
#include <math.h>

#include "common/text.h"
#include "common/units.h"
#include "coordinator/job/json.h"
#include "coordinator/study/policy.h"
#include "coordinator/study/study.h"

/* When the agents cannot offer a load, the search goes on under this part of what they did. */
#define GENERATOR_HEADROOM 0.8

enum {
    CEILINGS_MAX = 3
};

static policy *const POLICIES[POLICY_COUNT] = {[POLICY_AUTO] = policy_auto,
                                               [POLICY_BISECT] = policy_bisect,
                                               [POLICY_LINEAR] = policy_linear,
                                               [POLICY_MODEL] = policy_model,
                                               [POLICY_STRAWMAN] = policy_strawman};

typedef struct {
    study base;
    search so_far;
    advice latest;
    size_t reused_count;
    /* How often the ceiling came down for the agents' sake, and why it last did. */
    unsigned ceilings;
    char invalid_reason[256];
    /* The interval after each trial. */
    json_t *course;
} peak_study;

static void consult(peak_study *self) {
    self->so_far.spent_s = self->base.spent_s;
    self->so_far.allowance_s = study_allowance_s(&self->base);
    advice *latest = &self->latest;
    *latest = POLICIES[self->so_far.settings->policy](&self->so_far);
    if (latest->state == SEARCH_GOES_ON && self->ceilings >= CEILINGS_MAX) {
        latest->state = SEARCH_AT_CEILING;
    } else if (latest->state == SEARCH_GOES_ON &&
               trial_plan_seconds(&latest->plan) > self->so_far.allowance_s) {
        latest->state = SEARCH_OUT_OF_BUDGET;
    }
}

static bool next(study *base, trial_plan *plan) {
    const peak_study *self = (const peak_study *)base;
    *plan = self->latest.plan;
    return self->latest.state == SEARCH_GOES_ON;
}

static void lower_ceiling(peak_study *self, const trial_summary *trial, const char *reason) {
    load_range *range = &self->so_far.range;
    double ceiling = GENERATOR_HEADROOM * fmin(trial->rate, trial->achieved_rate);
    for (size_t i = 0; i < self->so_far.trials.count; i++) {
        const trial_summary *earlier = &self->so_far.trials.items[i];
        ceiling = earlier->rate < trial->rate && !earlier->saturated ? fmax(ceiling, earlier->rate)
                                                                     : ceiling;
    }
    range->ceiling = load_range_fit(range, ceiling);
    range->start = fmin(range->start, range->ceiling);
    self->ceilings++;
    self->base.invalid_streak = 0;
    text_copy_plain(self->invalid_reason, sizeof self->invalid_reason, reason);
}

static void tell(study *base, const json_t *figures) {
    peak_study *self = (peak_study *)base;
    trial_summary trial = trial_summarize(figures);
    if (trial.valid) {
        trial_list_add(&self->so_far.trials, trial);
    } else if (base->invalid_streak >= STUDY_ATTEMPTS) {
        lower_ceiling(self, &trial, field_text(figures, "invalid_reason"));
    }
    consult(self);
    interval peak = self->latest.peak;
    json_array_append_new(self->course,
                          json_pack("{sO so so}", "trial", json_object_get(figures, "trial"), "low",
                                    json_figure(peak.low), "high", json_figure(peak.high)));
}

static const char *limited_by(const peak_study *self) {
    static const char *const names[] = {
        [SEARCH_GOES_ON] = "interrupted",     [SEARCH_CONVERGED] = "server",
        [SEARCH_AT_CEILING] = "max_rate",     [SEARCH_AT_FLOOR] = "min_rate",
        [SEARCH_TOO_ERRATIC] = "variability", [SEARCH_OUT_OF_BUDGET] = "budget",
        [SEARCH_STEP_UNSUITED] = "step"};
    search_state state = self->latest.state;
    return state == SEARCH_AT_CEILING && self->ceilings > 0 ? "generator" : names[state];
}

static void explain_ending(const peak_study *self, char *text, size_t size_bytes) {
    static const char *const reasons[] = {
        [SEARCH_GOES_ON] = "the search is not complete",
        [SEARCH_AT_CEILING] = "the search reached max_rate",
        [SEARCH_AT_FLOOR] = "the target is saturated even at the lowest load; check the limits",
        [SEARCH_TOO_ERRATIC] =
            "trials vary too much; try longer ones, a --budget or less --accuracy",
        [SEARCH_OUT_OF_BUDGET] = "the budget is too small for the accuracy",
        [SEARCH_STEP_UNSUITED] = "this policy's step does not suit the target; set another"};
    if (self->latest.state == SEARCH_AT_CEILING && self->ceilings > 0) {
        text_append(text, size_bytes,
                    "; the limit was ours and not the target's, so add agents (%s)",
                    self->invalid_reason);
    } else if (self->latest.state != SEARCH_CONVERGED) {
        text_append(text, size_bytes, "; %s", reasons[self->latest.state]);
    }
}

/* The strawman has no statistics, so it can claim none. */
static double stated_confidence(const job *settings) {
    return settings->policy == POLICY_STRAWMAN ? NAN : settings->confidence;
}

static void describe(const peak_study *self, double estimate, char *text, size_t size_bytes) {
    interval peak = self->latest.peak;
    label low = units_show(UNIT_RATE, peak.low), high = units_show(UNIT_RATE, peak.high);
    label confidence = units_show(UNIT_FRACTION, stated_confidence(self->so_far.settings));
    const char *sure =
        isnan(stated_confidence(self->so_far.settings)) ? "an unknown" : confidence.text;
    if (!isnan(estimate)) {
        text_append(text, size_bytes,
                    "The peak is %s ops/s, and lies between %s and %s at %s confidence",
                    units_show(UNIT_RATE, estimate).text, low.text, high.text, sure);
    } else if (isnan(peak.low) && isnan(peak.high)) {
        text_append(text, size_bytes, "The peak is not known");
    } else {
        text_append(text, size_bytes, "The peak is %s %s ops/s at %s confidence",
                    isnan(peak.low) ? "below" : "at least", isnan(peak.low) ? high.text : low.text,
                    sure);
    }
    policy_kind chosen = (policy_kind)self->so_far.settings->policy;
    if (chosen != POLICY_AUTO && chosen != POLICY_STRAWMAN && !isnan(fmax(peak.low, peak.high))) {
        text_append(text, size_bytes, " for each load tried");
    }
    explain_ending(self, text, size_bytes);
    text_append(text, size_bytes, ".");
}

static conclusion conclude(const study *base) {
    const peak_study *self = (const peak_study *)base;
    interval peak = self->latest.peak;
    double estimate = (peak.low + peak.high) / 2;
    if (!isnan(estimate)) {
        estimate =
            rate_round(isnan(self->latest.estimate) ? estimate : self->latest.estimate, round);
        estimate = fmin(fmax(estimate, peak.low), peak.high);
    }
    uint64_t seeded_from = (uint64_t)base->settings->seeded_from;
    conclusion end = {.met_aim = self->latest.state == SEARCH_CONVERGED};
    describe(self, estimate, end.summary, sizeof end.summary);
    end.result = json_pack("{s{so so so} sb ss so so ss so so sO}", "peak", "estimate",
                           json_figure(estimate), "low", json_figure(peak.low), "high",
                           json_figure(peak.high), "converged", end.met_aim, "limited_by",
                           limited_by(self), "accuracy", json_figure(interval_accuracy(peak)),
                           "confidence", json_figure(stated_confidence(base->settings)), "policy",
                           POLICY_NAMES[base->settings->policy], "seeded_from",
                           seeded_from ? json_count(seeded_from) : json_null(), "reused_trials",
                           json_count(self->reused_count), "course", self->course);
    double relative_error = self->latest.relative_error;
    json_object_set_new(end.result, "standard_error",
                        json_figure(relative_error > 0 ? relative_error * estimate : NAN));
    return end;
}

static void destroy(study *base) {
    peak_study *self = (peak_study *)base;
    json_decref(self->course);
    free(self->so_far.trials.items);
    free(self);
}

study *peak_study_new(const job *settings, const json_t *earlier) {
    static const study_methods methods = {next, tell, conclude, destroy};
    peak_study *self = memory_new(1, sizeof *self);
    self->base = (study){.methods = &methods, .settings = settings};
    self->so_far = (search){.settings = settings, .range = load_range_make(settings)};
    self->course = json_array();
    for (size_t i = 0; i < json_array_size(earlier); i++) {
        trial_summary trial = trial_summarize(json_array_get(earlier, i));
        if (trial.valid && trial.rate > 0 && trial.limit_ratio >= 0) {
            trial_list_add(&self->so_far.trials, trial);
            self->reused_count++;
        }
    }
    consult(self);
    return &self->base;
}
