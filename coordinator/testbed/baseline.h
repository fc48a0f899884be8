/* The earlier job against which an anomalies study checks. */
#pragma once

#include "coordinator/study/dataset.h"
#include "db/history.h"

/* Does nothing for a job that names none. Otherwise fills `into` with the earlier job's values at
 * this job's settings, and `differences` with the other keys in which the two differ. Fails if no
 * setting is common to both. The caller frees `into` in any case, before the job. */
bool baseline_load(history *store, const job *settings, dataset *into, error *differences,
                   error *err);

/* For a job that is yet to be stored. */
bool baseline_check(history *store, const job *settings, error *err);
