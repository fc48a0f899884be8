/* The five factors of a self-scaling study. */
#pragma once

#include "coordinator/job/job.h"

/* Their places among the job's factors. Any of the target's, each with one level, follow. */
enum {
    SCALE_FILESET,
    SCALE_SIZE,
    SCALE_READS,
    SCALE_SEQUENTIAL,
    SCALE_DEPTH,
    SCALE_COUNT
};

extern const char *const SCALE_KEYS[SCALE_COUNT];

/* Gives each a fine grid of levels, between the job's own bounds or wide ones, from which the study
 * chooses. The job's settings keep what was typed. `given` is NULL for a job that is bound to a
 * point, which only gets its response. */
bool selfscale_ranges_fill(job *self, const assignments *given, error *err);

/* Whether the job bounds that one itself. */
bool selfscale_is_bounded(const job *self, size_t which);
