/* What flags do to the keys of a job file. */
#pragma once

#include "coordinator/job/assignments.h"

/* Adds `flags` to `keys`, and removes the keys that they take the place of: a workload replaces
 * the file's whole workload, and a rate and a depth replace each other. */
void overrides_apply(assignments *keys, const assignments *flags);
