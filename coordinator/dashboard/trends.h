/* Each target's peak over time. Peaks are in one series only if nothing but the server's revision
 * could make them differ. docs/dashboard.md has the fields. */
#pragma once

#include "db/history.h"

typedef struct {
    /* NULL for the `target_count` targets that were last measured. */
    const char *target;
    size_t target_count;
    /* How many of each target's latest peak jobs to read. */
    json_int_t job_count;
} trend_choice;

/* Returns `targets` and `names`, which the caller owns, or NULL. `store` may be NULL. */
json_t *trends_read(history *store, trend_choice which, error *err);
