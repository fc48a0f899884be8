/* Trials on a sim:// target, in virtual time. They are reported and judged as real ones are. */
#pragma once

#include "coordinator/study/measurement.h"

typedef struct simulation simulation;

/* `trial` has one reporter. Each `index` has its own luck, the same for the same seeds. */
simulation *sim_begin(measurement *trial, uint64_t index);

/* Returns false when the trial is over. */
bool sim_run_second(simulation *self);

/* Returns the trial's testbed time in seconds. It may come before the trial is over. */
double sim_end(simulation **self);
