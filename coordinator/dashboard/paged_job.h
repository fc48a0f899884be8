/* A stored job as JSON text, read some trials at a time. So a long job never holds the history for
 * long, and is never all in memory as values. */
#pragma once

#include <stdio.h>

#include "db/history.h"

/* `job` is from history_job with HISTORY_WITHOUT_TRIALS, and loses some fields. Writes what `show
 * --json` prints. Fails if that is too large to serve. */
bool paged_job_write(history *store, json_t *job, bool with_series, FILE *out, error *err);
