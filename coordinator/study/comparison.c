/* Which jobs can be compared, on what, and how they differ. */
#include "coordinator/study/comparison.h"

#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/differences.h"
#include "coordinator/job/factor_keys.h"
#include "coordinator/job/json.h"
#include "coordinator/job/response.h"
#include "coordinator/study/selfscale.h"

static const char *const ROLES[COMPARED_JOBS] = {"baseline", "candidate"};

/* Figure 16 of Chen and Patterson, in the order of SCALE_KEYS. */
static const named_workload USUAL_WORKLOADS[] = {
    {"workstation", {1 << 20, 4 << 10, 0.8, 0.8, 1}},
    {"large_utility", {10 << 20, 8 << 10, 0.6, 0.9, 1}},
    {"scientific_write", {250 << 20, 100 << 10, 0.2, 0.5, 1}},
    {"scientific_read", {250 << 20, 100 << 10, 0.8, 0.5, 1}},
    {"database", {500 << 20, 4 << 10, 0.2, 0.1, 2}}};

static json_int_t number_of(const comparison *self, size_t side) {
    return field_integer(self->jobs[side].stored, "job");
}

static bool read_job(comparison *self, size_t side, error *err) {
    const json_t *stored = self->jobs[side].stored;
    json_int_t number = number_of(self, side);
    if (field_is(stored, "state", "failed")) {
        return FAIL(err, "the %s, job %lld, failed: %.700s", ROLES[side], number,
                    field_text(stored, "error"));
    }
    if (field_is(stored, "state", "cancelled")) {
        return FAIL(err, "the %s, job %lld, was cancelled; run it again", ROLES[side], number);
    }
    if (!field_is(stored, "state", "done")) {
        return FAIL(err, "the %s, job %lld, is still %.20s; compare it when it is done",
                    ROLES[side], number, field_text(stored, "state"));
    }
    self->jobs[side].settings = job_from_settings(json_object_get(stored, "settings"), err);
    return self->jobs[side].settings || FAIL_IN(err, "job %lld", number);
}

/* Studies of one family have settings that can be matched. */
static study_kind family_of(const job *settings) {
    study_kind kind = (study_kind)settings->study;
    return kind == STUDY_CURVE                               ? STUDY_LOAD
           : kind == STUDY_SCREEN || kind == STUDY_ANOMALIES ? STUDY_SURFACE
                                                             : kind;
}

static bool check_studies(comparison *self, error *err) {
    const job *old = self->jobs[BASELINE].settings, *new = self->jobs[CANDIDATE].settings;
    if (family_of(old) != family_of(new)) {
        return FAIL(err, "job %lld is a %s study and job %lld a %s study, which cannot be compared",
                    number_of(self, BASELINE), STUDY_NAMES[old->study], number_of(self, CANDIDATE),
                    STUDY_NAMES[new->study]);
    }
    if (job_searches(old) != job_searches(new)) {
        return FAIL(err, "job %lld searched for peaks, and job %lld ran trials at a fixed load",
                    number_of(self, job_searches(old) ? BASELINE : CANDIDATE),
                    number_of(self, job_searches(old) ? CANDIDATE : BASELINE));
    }
    self->is_predicted = old->study == STUDY_SELFSCALE;
    return self->options->workload_count == 0 || self->is_predicted ||
           FAIL(err, "--set and --workloads are for two selfscale jobs");
}

static bool choose_response(comparison *self, error *err) {
    const job *old = self->jobs[BASELINE].settings;
    const char *wanted = self->options->response;
    /* At a fixed rate, a server that keeps up completes just what it is offered. */
    const char *own = job_searches(old)          ? PEAK_RESPONSE
                      : job_has_many_points(old) ? old->responses.items[0]
                      : old->depth > 0           ? "achieved_rate"
                                                 : "latency_ms.mean";
    bool is_own = !wanted || strcmp(wanted, own) == 0;
    self->response = is_own ? own : wanted;
    self->goal = response_goal(self->response, is_own ? (goal_kind)old->goal : GOAL_AUTO);
    if (is_own) {
        return true;
    }
    if (job_searches(old) || self->is_predicted) {
        return FAIL(err, "--response: these jobs can be compared only on %s", own);
    }
    if (strcmp(wanted, PEAK_RESPONSE) == 0) {
        return FAIL(err, "--response: these jobs did not search for a peak");
    }
    /* A command's output may have any figure. */
    const json_t *trial = json_array_get(json_object_get(self->jobs[BASELINE].stored, "trials"), 0);
    return json_object_get(trial, "output") || response_check(wanted, err) ||
           FAIL_IN(err, "--response");
}

static const json_t *last_point(const comparison *self, size_t side) {
    const json_t *points = json_object_get(self->jobs[side].stored, "points");
    return json_array_get(points, json_array_size(points) - 1);
}

/* The factors that either job varied. They belong to `owner`. */
static factor_list axes_of(const comparison *self, arena *owner) {
    factor_list axes = {0};
    for (size_t side = 0; side < COMPARED_JOBS; side++) {
        const factor_list *own = &self->jobs[side].settings->factors;
        for (size_t i = 0; i < own->count; i++) {
            error ignored;
            if (own->items[i].count > 1 && !factor_list_find(&axes, own->items[i].name)) {
                factor_list_put(&axes, own->items[i], owner, &ignored);
            }
        }
    }
    return axes;
}

static json_t *list_differences(const comparison *self, const factor_list *axes) {
    json_t *settings[COMPARED_JOBS], *levels = json_object(), *unused = NULL;
    for (size_t side = 0; side < COMPARED_JOBS; side++) {
        json_t *own = json_object_get(last_point(self, side), "factors");
        settings[side] = json_copy(self->jobs[side].settings->settings);
        json_object_update(settings[side], own);
        json_object_update(levels, own);
        if (family_of(self->jobs[side].settings) == STUDY_LOAD) {
            json_object_del(settings[side], "rate");
            json_object_del(settings[side], "depth");
        }
    }
    json_t *differences = differences_between(settings[BASELINE], settings[CANDIDATE], axes);
    const char *name = NULL;
    json_object_foreach (levels, name, unused) {
        if (!factor_key(name) && !factor_list_find(axes, name)) {
            differences_add(differences, name, field_text(settings[BASELINE], name),
                            field_text(settings[CANDIDATE], name));
        }
    }
    differences_add(differences, "nfspeak's version",
                    field_text(self->jobs[BASELINE].stored, "version"),
                    field_text(self->jobs[CANDIDATE].stored, "version"));
    json_decref(levels);
    json_decref(settings[BASELINE]);
    json_decref(settings[CANDIDATE]);
    return differences;
}

/* Reuse takes every earlier trial of the same target, revision and settings. */
static bool check_reuse(const comparison *self, error *err) {
    const json_t *old = last_point(self, BASELINE), *new = last_point(self, CANDIDATE);
    size_t later = number_of(self, CANDIDATE) > number_of(self, BASELINE) ? CANDIDATE : BASELINE;
    const json_t *differences = json_object_get(self->result, "differences");
    bool are_alike = field_is(old, "url", field_text(new, "url")) &&
                     field_is(old, "revision", field_text(new, "revision"));
    for (size_t i = 0; i < json_array_size(differences); i++) {
        const char *name = field_text(json_array_get(differences, i), "key");
        const job_key *key = factor_key(name);
        are_alike &=
            key ? !key->is_condition : !json_object_get(json_object_get(old, "factors"), name);
    }
    for (size_t side = 0; side < COMPARED_JOBS; side++) {
        const json_t *result = json_object_get(self->jobs[side].stored, "result");
        json_int_t reused =
            field_integer(result, "reused_trials") + field_integer(result, "reused_points");
        if (field_integer(result, "reused_trials") > 0 && side == later && are_alike) {
            return FAIL(err,
                        "job %lld reused the trials of job %lld, so the two are not independent; "
                        "run it again without --reuse, or with a new --revision",
                        number_of(self, later), number_of(self, CANDIDATE - later));
        }
        if (reused > 0 && side == CANDIDATE) {
            outer_warn(self->result,
                       "The candidate reused measurements from history, which may be older than "
                       "the change.");
        }
    }
    return true;
}

static void warn_of_doubts(const comparison *self) {
    const json_t *differences = json_object_get(self->result, "differences");
    if (json_array_size(differences) > 0) {
        outer_warn(self->result,
                   "The jobs' settings differ, so the change may not be the target's: %s.",
                   differences_names(differences).text);
    }
    for (size_t side = 0; side < COMPARED_JOBS; side++) {
        const job *settings = self->jobs[side].settings;
        if (json_is_false(json_object_get(self->jobs[side].stored, "met_aim"))) {
            outer_warn(self->result, "The %s missed its aim. %s", ROLES[side],
                       field_text(self->jobs[side].stored, "summary"));
        }
        if (job_searches(settings) && settings->policy != POLICY_AUTO &&
            settings->policy != POLICY_STRAWMAN) {
            outer_warn(self->result,
                       "The %s's policy, %s, is confident of each load and not of the search, so "
                       "the interval may be too narrow.",
                       ROLES[side], POLICY_NAMES[settings->policy]);
        }
    }
    const word_list *responses = &self->jobs[BASELINE].settings->responses;
    if (responses->count > 1 && !self->options->response) {
        outer_warn(self->result, "Only the first response was compared; --response names another.");
    }
}

static bool predict_workloads(comparison *self, size_t side, error *err) {
    const comparison_options *options = self->options;
    const named_workload *workloads =
        options->workload_count ? options->workloads : USUAL_WORKLOADS;
    size_t count = options->workload_count ? options->workload_count : COUNT_OF(USUAL_WORKLOADS);
    selfscale_model *model =
        selfscale_model_new(json_object_get(self->jobs[side].stored, "result"), err);
    if (!model) {
        return FAIL_IN(err, "job %lld", number_of(self, side));
    }
    for (size_t i = 0; i < count; i++) {
        json_t *guess = selfscale_model_predict(model, workloads[i].values);
        char key[24];
        snprintf(key, sizeof key, "%020zu", i);
        reading *one = readings_add(&self->readings[side], key, workloads[i].name,
                                    json_incref(json_object_get(guess, "factors")));
        interval range = {field_number(guess, "low"), field_number(guess, "high")};
        one->count = 1;
        one->value = field_number(guess, "predicted");
        one->figure = log_figure_of_interval(one->value, range, field_number(guess, "confidence"));
        one->is_extrapolated = field_is_true(guess, "extrapolated");
        json_decref(guess);
    }
    selfscale_model_destroy(&model);
    return true;
}

static json_t *describe_job(const comparison *self, size_t side) {
    const json_t *stored = self->jobs[side].stored, *point = last_point(self, side);
    const char *revision = field_text(point, "revision");
    return json_pack("{sI so so so so so}", "job", number_of(self, side), "name",
                     json_text(field_text(stored, "name")), "study",
                     json_text(field_text(stored, "study")), "target",
                     json_text(field_text(stored, "target")), "revision",
                     json_text(*revision ? revision : self->jobs[side].settings->revision),
                     "finished", json_text(field_text(stored, "finished")));
}

static bool compare(comparison *self, error *err) {
    arena storage = {0};
    const comparison_options *options = self->options;
    reading_choice choice = {self->response, axes_of(self, &storage), options->sources};
    self->result =
        json_pack("{so ss? ss sf sf sb s{so so} so s[]}", "response", json_text(self->response),
                  "unit", response_unit(self->response), "goal", GOAL_NAMES[self->goal],
                  "tolerance", options->tolerance, "confidence", options->confidence, "strict",
                  options->is_strict, "jobs", ROLES[BASELINE], describe_job(self, BASELINE),
                  ROLES[CANDIDATE], describe_job(self, CANDIDATE), "differences",
                  list_differences(self, &choice.axes), "warnings");
    warn_of_doubts(self);
    bool ok = check_reuse(self, err);
    for (size_t side = 0; ok && side < COMPARED_JOBS; side++) {
        if (self->is_predicted) {
            ok = predict_workloads(self, side, err);
        } else {
            self->readings[side] = readings_of_job(&self->jobs[side], &choice);
        }
    }
    arena_clear(&storage);
    if (!ok || !comparison_judge(self, err)) {
        return false;
    }
    comparison_explain(self);
    if (self->is_predicted) {
        json_object_set(self->result, "workloads", json_object_get(self->result, "points"));
    }
    return true;
}

json_t *comparison_of_jobs(const json_t *baseline, const json_t *candidate,
                           const comparison_options *options, error *err) {
    comparison self = {options, {{.stored = baseline}, {.stored = candidate}}, .goal = GOAL_AUTO};
    bool ok = (number_of(&self, BASELINE) != number_of(&self, CANDIDATE) ||
               FAIL(err, "both are job %lld; to see how much a target varies, run the job again",
                    number_of(&self, BASELINE))) &&
              read_job(&self, BASELINE, err) && read_job(&self, CANDIDATE, err) &&
              check_studies(&self, err) && choose_response(&self, err) && compare(&self, err);
    json_t *all =
        ok ? json_pack("{sI sI ss sO}", ROLES[BASELINE], number_of(&self, BASELINE),
                       ROLES[CANDIDATE], number_of(&self, CANDIDATE), "study",
                       STUDY_NAMES[self.jobs[BASELINE].settings->study], "result", self.result)
           : NULL;
    json_decref(self.result);
    for (size_t side = 0; side < COMPARED_JOBS; side++) {
        readings_free(&self.readings[side]);
        job_destroy(&self.jobs[side].settings);
    }
    return all;
}
