/* Factors that are keys of the job itself, and not settings of a target. */
#pragma once

#include "coordinator/job/keys.h"

/* The key that a factor of that name varies, or NULL if the factor is the target's. */
const job_key *factor_key(const char *name);

/* Reads a factor of a job, and adds it to the job's. A key's levels are checked, and get their
 * usual spelling. Returns that of them all, which belongs to the job, or NULL. */
const char *factor_assign(const char *name, const char *text, job *into, error *err);
