/* Jobs and their trials, stored. They go in and come out as the JSON that `show` prints. */
#pragma once

#include "db/database.h"

typedef struct history history;

/* Returns where history is kept unless --db says otherwise. The caller frees it. */
char *history_default_path(void);

/* Returns NULL on failure. Jobs whose coordinator has died on this host are marked as failed. */
history *history_open(const char *path, bool create, error *err);
void history_close(history **store);

/* Stores a job that is starting, and sets its fields `job` and `created`. */
bool history_add_job(history *store, json_t *job, const char *conditions, error *err);

/* Stores the job's fields that change. Once it is no longer running, sets its field `finished`. */
bool history_update_job(history *store, json_t *job, error *err);

/* Commits a trial, with its series, and `tally`. */
bool history_add_trial(history *store, json_int_t job, const json_t *trial, blob tally, error *err);

/* Each of these returns JSON that the caller owns, or NULL on failure. */

/* A whole job, or JSON's null if there is none of that number. Zero is the latest. */
json_t *history_job(history *store, json_int_t job, bool with_series, error *err);

/* The latest jobs, newest first, without their settings and trials. */
json_t *history_jobs(history *store, json_int_t limit, error *err);

/* The latest searches that found a peak, on `target` and on any target of its scheme, newest first.
 * Each has `job`, `target`, `settings` and `estimate`. */
json_t *history_peaks(history *store, const char *target, error *err);

/* The valid trials of the latest jobs with the same `conditions`, oldest first. Each has `job` and
 * `figures`. */
json_t *history_matching_trials(history *store, const char *conditions, error *err);
