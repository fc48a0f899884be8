/* Trials on a sim:// target, in virtual time. They are reported and judged as real ones are. */
#pragma once

#include <signal.h>

#include "coordinator/study/measurement.h"

/* Runs `trial`, which has one reporter, and returns its testbed time in seconds. Each `index` has
 * its own luck, the same for the same seeds. It gives up once `*interrupted`, unless that is NULL.
 */
double sim_run_trial(measurement *trial, uint64_t index, const volatile sig_atomic_t *interrupted);
