/* A trial, as a study asks for it and as a study hears of it. */
#pragma once

#include "common/units.h"
#include "coordinator/job/job.h"

typedef struct {
    /* One of these two is zero. */
    double rate;
    uint32_t depth;
    double warmup_s, duration_s;
    /* A short look to find the way. It is never evidence. */
    bool probe;
    /* End it once no remainder could keep it from being saturated. */
    bool may_stop_early;
} trial_plan;

/* A full-length trial of the job at `rate`. */
trial_plan trial_plan_make(const job *settings, double rate);

/* The same at the job's own `rate` or `depth`. */
trial_plan trial_plan_fixed(const job *settings);

/* How long after its window a backlog is still sent. */
double trial_plan_drain_s(const trial_plan *plan, const job *settings);

/* The least testbed time that the trial takes if it runs to its end. */
double trial_plan_seconds(const trial_plan *plan);

/* The same for any full-length trial of the job. */
double trial_full_seconds(const job *settings);

/* "1,500 ops/s", or "depth 8" if there is one. */
label trial_load_label(double rate, double depth);

/* The figures that studies decide by. One that a trial does not have is NaN. */
typedef struct {
    double rate, achieved_rate, service_rate;
    /* The largest of its figures, each over its limit. Above 1 is saturated. */
    double limit_ratio;
    double bench_seconds;
    bool valid, saturated, probe, full_length;
} trial_summary;

trial_summary trial_summarize(const json_t *figures);

/* Whether it says how a full-length trial ends: it was one, or was stopped when that was certain.
 */
bool trial_is_evidence(const trial_summary *trial);

/* Valid trials, oldest first. Empty is all zeros. */
typedef struct {
    trial_summary *items;
    size_t count, capacity;
} trial_list;

void trial_list_add(trial_list *list, trial_summary trial);
