/* Runs work here and now, on agents that it starts, and returns when it is over. */
#pragma once

#include "coordinator/job/pool.h"
#include "db/history.h"

typedef struct {
    /* Called several times a second with what overview_job gives. NULL if no one is watching. */
    void (*show)(void *context, const json_t *news);
    void *context;
} job_watcher;

/* Takes `hardware`, which suits the job. An interrupt cancels the job. Returns it as it ended, even
 * if it failed, which the caller owns; or NULL if it could not begin. */
json_t *run_job(history *store, pool *hardware, const job *settings, history_detail detail,
                job_watcher watcher, error *err);

/* Has an agent remove what killed jobs left. Returns an array with an object for each job's folder
 * that it found, which the caller owns, or NULL. */
json_t *run_clean(const char *target, bool kept_too, bool dry_run, error *err);
