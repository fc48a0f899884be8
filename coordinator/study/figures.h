/* A finished trial as JSON: the one form that history, studies and every view read. */
#pragma once

#include "coordinator/study/measurement.h"

/* Judges the trial, to which nothing may be added afterwards. The caller owns the result. */
json_t *figures_of_trial(measurement *trial, size_t number, double bench_seconds);
