/* Jobs, their points and their trials, as the JSON that `show` prints. db/ledger.h changes them. */
#pragma once

#include <jansson.h>

#include "common/error.h"

typedef struct history history;

/* Returns where history is kept unless --db says otherwise. The caller frees it. */
char *history_default_path(void);

/* Returns NULL on failure. Local jobs whose process has died on this host are marked as failed. */
history *history_open(const char *path, bool create, error *err);
/* A connection that refuses every change. Another thread may have one of its own. */
history *history_open_reader(const char *path, error *err);
/* One whose schema is not brought up to date, and so is good only for db/backup.h. */
history *history_open_as_is(const char *path, error *err);
void history_close(history **store);

/* Empty for an old history that is read through a copy. */
const char *history_path(const history *store);

/* Fails if a coordinator is serving this history. From now until it is closed, this process is. */
bool history_claim(history *store, error *err);

/* For the rest of db/. */
struct sqlite3 *history_database(history *store);

/* Stores a new job, and returns its number, or zero on failure. One without a `ticket` belongs to
 * this process. */
json_int_t history_add_job(history *store, const json_t *job, error *err);

/* Each of these returns JSON that the caller owns, or NULL on failure. */

/* The number of the owner's job with that ticket, or JSON's null. */
json_t *history_ticket(history *store, const char *owner, const char *ticket, error *err);

typedef enum {
    /* Without its result, points, trials and hooks, but with `folders`, `trial_count` and
     * `hook_count`. */
    HISTORY_BRIEF,
    /* With all but its `trials`, which are empty, and with `trial_count`. */
    HISTORY_WITHOUT_TRIALS,
    HISTORY_WHOLE,
    HISTORY_WITH_SERIES
} history_detail;

/* A job, or JSON's null if there is none of that number. Zero is the latest. */
json_t *history_job(history *store, json_int_t job, history_detail detail, error *err);

/* A job's points, with all that their studies left in them. */
json_t *history_points(history *store, json_int_t job, error *err);

typedef struct {
    json_int_t job;
    /* Zero is all. */
    json_int_t point, limit;
    /* Those up to this number are left out. */
    json_int_t skipped;
    bool with_series;
} trial_choice;

json_t *history_trials(history *store, trial_choice which, error *err);

/* Text that is NULL or empty, and a number that is zero, match every job. */
typedef struct {
    /* A name in a pool, an NFS server's host, or an address as history spells it, whose options may
     * be left out. */
    const char *target;
    const char *owner, *study, *workload, *state, *name, *revision;
    /* When it was created: a time in ISO 8601 and UTC, or the start of one, such as "2026-04". Both
     * ends are inside. */
    const char *since, *until;
    /* Only those with a lower number. */
    json_int_t before;
    json_int_t limit;
} job_filter;

/* The latest jobs, newest first, without their settings and trials. */
json_t *history_jobs(history *store, job_filter which, error *err);

/* What a queue needs to know of `job` or, for zero, of every submitted job, oldest first, if it has
 * not ended or has folders left. */
json_t *history_unfinished(history *store, json_int_t job, error *err);

/* The testbed time of submitted jobs in the last fortnight: `owner`, `age_s` and `seconds`. */
json_t *history_use(history *store, error *err);

/* What ledger_pool_state stored under `name`, or an empty object. */
json_t *history_pool_state(history *store, const char *name, error *err);

/* The latest points that found a peak, at `url` and at any address of its scheme, newest first.
 * Each has `job`, `url`, `factors`, its job's `settings`, and `estimate`. */
json_t *history_peaks(history *store, const char *url, error *err);

/* Of those at `url`, the last that a job other than `job` found under `conditions`. Returns one row
 * or none, with `job`, `low` and `high`. */
json_t *history_twin_peak(history *store, const char *url, const char *conditions, json_int_t job,
                          error *err);

enum {
    HISTORY_DONE_POINTS_MAX = 4000
};

/* The latest points that were measured to their end at `url`, newest first. Each has `job`, its
 * `settings`, `conditions` and `point`. */
json_t *history_done_points(history *store, const char *url, error *err);

/* The latest valid trials with the same `conditions`, oldest first, up to the one whose `id` is
 * `last_id`. Each has `id`, `job` and `figures`. */
json_t *history_matching_trials(history *store, const char *conditions, json_int_t last_id,
                                error *err);
