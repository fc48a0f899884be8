/* A search policy: a pure function from the trials so far to what is known and what to do next. */
#pragma once

#include "coordinator/stats/interval.h"
#include "coordinator/study/scout.h"

typedef struct {
    const job *settings;
    load_range range;
    /* The valid ones, those reused from history first. */
    trial_list trials;
    /* The testbed time that this job has spent, and what is left of its budget, or INFINITY. */
    double spent_s, allowance_s;
} search;

typedef enum {
    SEARCH_GOES_ON,
    SEARCH_CONVERGED,
    SEARCH_AT_CEILING,
    SEARCH_AT_FLOOR,
    SEARCH_TOO_ERRATIC,
    SEARCH_OUT_OF_BUDGET,
    SEARCH_STEP_UNSUITED
} search_state;

typedef struct {
    search_state state;
    interval peak;
    /* NaN leaves it at the middle of the interval. */
    double estimate;
    /* Of the estimate, as a part of it; or zero if the policy cannot tell. */
    double relative_error;
    /* While the search goes on. */
    trial_plan plan;
} advice;

typedef advice policy(const search *so_far);

policy policy_auto, policy_bisect, policy_linear, policy_model, policy_strawman;
