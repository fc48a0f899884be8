/* Whether one job's server is faster or slower than another's. docs/compare.md has the method. */
#pragma once

#include "coordinator/job/selfscale_ranges.h"
#include "coordinator/study/readings.h"

/* At the usual accuracy, a search's interval is this wide. */
#define COMPARISON_TOLERANCE 0.10
#define COMPARISON_CONFIDENCE 0.95

#define VERDICT_FASTER "faster"
#define VERDICT_SLOWER "slower"
#define VERDICT_SAME "no real change"
#define VERDICT_UNKNOWN "cannot tell"

enum {
    BASELINE,
    CANDIDATE,
    COMPARED_JOBS
};

typedef struct {
    const char *name;
    double values[SCALE_COUNT];
} named_workload;

typedef struct {
    double tolerance, confidence;
    /* "cannot tell" does not pass. */
    bool is_strict;
    /* NULL is the baseline's own. */
    const char *response;
    /* As in reading_choice. */
    const json_t *sources;
    /* For two selfscale jobs. With none, the usual ones. */
    named_workload *workloads;
    size_t workload_count;
} comparison_options;

/* Of two jobs as `show` prints them. Returns what `compare` prints, which the caller owns; or NULL
 * if they cannot be compared. */
json_t *comparison_of_jobs(const json_t *baseline, const json_t *candidate,
                           const comparison_options *options, error *err);

/* For the comparison's own files. */

typedef struct {
    const comparison_options *options;
    stored_job jobs[COMPARED_JOBS];
    reading_list readings[COMPARED_JOBS];
    /* The readings are predictions from two selfscale jobs, and not measurements. */
    bool is_predicted;
    const char *response;
    goal_kind goal;
    json_t *result;
    /* How many intervals share the error rate, and by what factor the widest that gave no verdict
     * must shrink to be sure of one. */
    size_t tests;
    double excess;
    /* How many of the points that gave no verdict have no interval, and how many only a bound. */
    size_t unrepeated_count, bounded_count;
} comparison;

/* Fills the result from the readings: `points`, `left_out`, `change`, `verdict` and `passed`. Fails
 * if no setting can be compared. */
bool comparison_judge(comparison *self, error *err);

/* Adds `summary` and `advice` to a result that has been judged. */
void comparison_explain(const comparison *self);

/* A point's or a result's `change`, for people: "-15.2%", and "-21% to -9.4%", "at most -8%" or
 * "-". */
label comparison_show_change(const json_t *change);
label comparison_show_interval(const json_t *change);
