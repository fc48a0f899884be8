/* Runs work here and now, and returns when it is over. */
#pragma once

#include "coordinator/testbed/record.h"
#include "coordinator/testbed/status.h"

/* Runs the job on agents that it starts, or on the simulator, and finishes its record. Fails if the
 * job does, or if its end cannot be stored. An interrupt cancels it. */
bool run_job(record *account, const status_watcher *watcher, error *err);

/* Has an agent remove what killed jobs left. Returns an array with an object for each job's folder
 * that it found, which the caller owns, or NULL. */
json_t *run_clean(const char *target, bool kept_too, bool dry_run, error *err);
