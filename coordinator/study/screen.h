/* The screen study's analysis, which also serves `analyze`. docs/screening.md has the method. */
#pragma once

#include "coordinator/study/outer.h"

/* `settings` is the job that made the measurements, or NULL for a file. It meets its aim if every
 * response has effects. */
conclusion screen_analyze(const dataset *known, const job *settings, double confidence);

/* What the factors in `noise` cannot be told from. Only repeats tell noise from interactions. */
const char *screen_doubt(const json_t *screened);

/* Returns a job file, which the caller frees: a surface over the factors that matter to `screened`,
 * one of the result's `responses`, with the others held at their better level. NULL if none
 * matters. */
char *screen_next_job(const dataset *known, const job *settings, const json_t *screened);
