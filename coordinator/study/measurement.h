/* One trial in progress: what its agents report, merged. */
#pragma once

#include "coordinator/study/series.h"

typedef struct {
    const job *settings;
    trial_plan plan;
    tally counts;
    series *seconds;
    /* The agents' Finished messages: sums, but the worst of each fraction. */
    Msg__Finished agents;
    uint32_t finished_count;
    uint64_t intervals;
    /* Over the closed seconds before `summed_seconds`. */
    series_second so_far;
    int32_t summed_seconds;
    bool stopped_early;
    /* It is spoiled for a reason that has nothing to do with its load, and is to be repeated. */
    bool lost_agent;
    /* Why it cannot count, or empty. */
    char spoiled[256];
} measurement;

/* `reporters` is how many threads will each report every second. */
measurement *measurement_new(const job *settings, const trial_plan *plan, uint32_t reporters);
void measurement_destroy(measurement **self);

/* A report that is malformed spoils the trial. */
void measurement_add_interval(measurement *self, const Msg__Interval *report);
void measurement_add_finished(measurement *self, const Msg__Finished *report);

/* Makes the trial invalid. The first reason stands. */
void measurement_spoil(measurement *self, const char *reason);

/* True once, when the plan allows an early stop and the full-length trial would be saturated even
 * if every remaining request were answered at once. The caller must then stop it. */
bool measurement_should_stop(measurement *self);
