/* Trials and whole studies on a sim:// target, with no history. The benchmarks use them too. */
#pragma once

#include "coordinator/study/study.h"

/* Returns the figures of the job's trial number `index`, which the caller owns. */
json_t *simulate_trial(const job *settings, const trial_plan *plan, size_t index);

/* Runs the study to its end. Returns its result with `bench_seconds`, `summary` and `trials`, the
 * figures of each, added. The caller owns it. `earlier` is as for study_new. */
json_t *simulate_study(const job *settings, const json_t *earlier);
