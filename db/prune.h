/* Removing the per-second series of old jobs. Every step is short, so running jobs do not wait. */
#pragma once

#include "db/history.h"

typedef struct {
    json_int_t *trial_ids;
    size_t trial_count, capacity, job_count;
    double size_bytes;
} pruning;

/* Finds the series of the jobs that ended before `time`, which is in ISO 8601 or is the start of
 * such a time. It changes nothing. The caller frees `found->trial_ids`. */
bool prune_find(history *store, const char *time, pruning *found, error *err);

/* Removes just those. After a failure, some may be gone, and it is safe to start again. */
bool prune_remove(history *store, const pruning *found, error *err);
