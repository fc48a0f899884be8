/* What a dashboard asks of history again and again. None of it reads more rows of a large history
 * than it returns, but for a pass over a small index. Each returns JSON that the caller owns, or
 * NULL on failure. */
#pragma once

#include "db/history.h"

/* `trials`, and `jobs` with the number in each state. */
json_t *glance_totals(history *store, error *err);

/* The `job` and `point` of points that are running, oldest first; but not of a job whose process is
 * known to be dead, nor of a submitted one unless `submitted_too`. */
json_t *glance_running(history *store, bool submitted_too, json_int_t limit, error *err);

/* How far a point has come: its job's `job`, `name`, `owner`, `study`, `started` and `limits_ms`;
 * its own `point`, `target`, `factors`, `summary` and, in a search, `result`; its latest `trials`,
 * in brief; and `last_trial`, a date. JSON's null if there is no such point. */
json_t *glance_point(history *store, json_int_t job, json_int_t point, json_int_t trial_limit,
                     error *err);

/* Each `target` that a peak job is done on, with the latest such job first. */
json_t *glance_peak_targets(history *store, json_int_t limit, error *err);

/* What the latest of those jobs found on it, newest first: `job`, `finished`, `url`, `revision`,
 * `factors` and `settings` as text, and `figures`, the array [estimate, low, high, confidence,
 * converged, limited_by]. The settings lack those that differ from one run to the next. */
json_t *glance_peaks(history *store, const char *target, json_int_t limit, error *err);
