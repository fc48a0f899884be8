/* Whether the targets that shared a job's points are alike enough for one result. */
#pragma once

#include "coordinator/job/job.h"

/* Sets the result's `replicas`, and warns if the targets disagree or were never compared. */
void replicas_compare(const job *settings, const json_t *points, json_t *result);
