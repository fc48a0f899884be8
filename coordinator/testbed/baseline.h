/* The earlier job against which an anomalies study checks. */
#pragma once

#include "coordinator/study/dataset.h"
#include "db/history.h"

/* Does nothing for a job that names none. Otherwise fills `into` with the earlier job's values at
 * this job's settings, and sets `*differences` as differences_between does. Fails if no setting is
 * common to both. The caller frees both in any case, `into` before the job. */
bool baseline_load(history *store, const job *settings, dataset *into, json_t **differences,
                   error *err);

/* For a job that is yet to be stored. */
bool baseline_check(history *store, const job *settings, error *err);
