/* Whether a trial was saturated, and whether it was valid. */
#pragma once

#include "common/tally.h"
#include "coordinator/study/trial.h"

/* More failures than this, or more requests not completed than this, is saturation. */
#define FAILED_SHARE_MAX 0.01
#define INCOMPLETE_SHARE_MAX 0.05

/* A thread that is busier than this may be what limits a trial. */
#define BUSY_FRACTION_MAX 0.9

/* The share of requests that may be slower than each latency limit. The mean has none. */
extern const double LIMIT_TAIL_SHARES[LIMIT_COUNT];

typedef struct {
    /* "mean", "p95", "p99", "completion" or "errors"; or NULL. */
    const char *saturated_by;
    /* The largest figure over its limit. */
    double limit_ratio;
    /* Empty for a valid trial. */
    char invalid_reason[256];
} verdict;

/* Takes one figure over its limit into account. NaN changes nothing. */
void verdict_weigh(verdict *result, const char *name, double ratio);

/* `agents` is their Finished messages, merged. */
verdict verdict_reach(const job *settings, const trial_plan *plan, const tally *counts,
                      const operation_tally *total, const Msg__Finished *agents);
