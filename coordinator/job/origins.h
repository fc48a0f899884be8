/*
 * Where a job's keys were written, so that a mistake that is found late still has its line.
 *
 * A check starts its message with the key at fault, as in "rates: one is above max_rate". Whoever
 * has the job as the user wrote it then calls job_locate. That may be another program, since a
 * coordinator checks a submitted job.
 */
#pragma once

#include "coordinator/job/job.h"

/* Later calls override earlier ones. A built-in workload is not a place that a user can mend. */
void job_note_origin(job *self, const assignment *item);

/* Puts the place where a key was written for the key that starts the message. Returns false. */
bool job_locate(const job *self, error *err);

/* Starts a message that names a key, a factor or a group of keys with the first that it names, or
 * else with the key `study`. Returns false. */
bool job_blame_first_named(const job *self, error *err);
