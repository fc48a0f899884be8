/* Turns a job's workload keys into the message that its agents get. */
#pragma once

#include "coordinator/job/job.h"

void job_assemble_workload(job *self);
