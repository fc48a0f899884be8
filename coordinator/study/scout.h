/* Short probes that find roughly where a server saturates. They choose loads, and prove nothing. */
#pragma once

#include "coordinator/study/trial.h"

/* The loads that a study may offer, and where to begin. */
typedef struct {
    double start, floor, ceiling;
} load_range;

/* From the job: `start_rate` or 50, up to `max_rate`, and down to a few dozen requests a trial. */
load_range load_range_make(const job *settings);

/* Rounds to four significant digits, by `rounding`, which is round, floor or ceil. */
double rate_round(double rate, double (*rounding)(double));

/* Rounds a load, and keeps it inside the range. */
double load_range_fit(const load_range *range, double rate);

typedef struct {
    /* Whether another probe is needed, and which. */
    bool goes_on;
    trial_plan plan;
    /* The best guess at the highest load that the server carries. */
    double guess;
} scouting;

scouting scout(const job *settings, const load_range *range, const trial_list *trials);
