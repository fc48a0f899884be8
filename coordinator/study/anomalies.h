/* The anomalies study: where a system is slower than expected. docs/anomalies.md has the method. */
#pragma once

#include "coordinator/study/outer.h"

enum {
    ANOMALY_SAMPLES_MAX = 20000
};

/* One setting, or one row of a file. */
typedef struct {
    const uint32_t *levels;
    /* Its first measurement, the mean of them all, and the best. */
    double first, measured, best;
    double expected;
    size_t count;
} finding;

typedef struct {
    const factor_list *factors;
    const char *response;
    /* GOAL_MAX or GOAL_MIN. */
    goal_kind goal;
    double threshold, confidence;
    finding *items;
    size_t count;
    /* Whether the expectation is to be a fit, whether there were samples enough for one, and the
     * share by which it misses sound settings. */
    bool wants_fit, is_fitted;
    double scatter;
} findings;

/* The share by which `measured` is worse than expected. NaN if nothing is expected. */
double anomalies_loss(const findings *all, const finding *one, double measured);

/* Sets what is expected of each from a robust fit to their first measurements. */
void anomalies_fit(findings *all);

/* The least samples for that fit, and those that it can use, which are above zero. */
size_t anomalies_fit_needs(const factor_list *factors);
size_t anomalies_fit_has(const findings *all);

bool anomalies_check_factors(const factor_list *factors, error *err);

/* `source` says in a few words what was expected. `is_whole` says that no setting was left out. */
conclusion anomalies_analyze(const findings *all, const char *source, bool is_whole);

/* Of a file's rows. A second response is the expectation, and without one it is fitted. */
bool anomalies_of_rows(const dataset *known, goal_kind goal, double threshold, double confidence,
                       conclusion *end, error *err);
