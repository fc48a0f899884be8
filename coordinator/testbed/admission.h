/* Fits a job to a pool before it is queued, so that what can never work is refused at once. */
#pragma once

#include "coordinator/job/pool.h"

/* Fills in what the job leaves to the pool: the levels in a range of a target's factor, and the
 * factors that are costly to change. `hardware` is NULL to check only what needs no pool. Factors
 * take the pool's spelling. A message starts with the key at fault, for job_locate. */
bool admission_check(job *settings, const pool *hardware, error *err);
