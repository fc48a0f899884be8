/* A trial's figures, from what a `command` target printed. */
#pragma once

#include "coordinator/study/trial.h"

/* `output` is the object that it printed, or NULL if the trial lost its agent for `reason`. Returns
 * NULL if a trial at a rate needs figures that it does not have. */
json_t *figures_of_command(const job *settings, const trial_plan *plan, json_t *output,
                           const char *reason, double bench_seconds, error *err);
