/* What a testbed is doing, as JSON that the caller owns. docs/queue.md has the fields. */
#pragma once

#include "coordinator/testbed/testbed.h"

/* `jobs`, running and then waiting, at most `limit` unless that is zero; `total`; and `paused`. */
json_t *overview_queue(testbed *bench, size_t limit);

json_t *overview_pool(const testbed *bench);

/* The agents that the pool has, present or not: those that it has seen, and one for each other key.
 */
json_t *overview_agent_names(const testbed *bench);

/* What the job is doing, or why it waits. */
activity overview_activity(const testbed *bench, const entry *item);

/* For a watcher: `state`, `stopping`, `notes`, `waiting`, `phase`, `activity`, `trial_count`, and
 * the `trials` after the first `trials_seen`, or the last 200 of those. Returns JSON's null if
 * there is no such job, and NULL on failure. */
json_t *overview_job(testbed *bench, json_int_t number, json_int_t trials_seen, error *err);
