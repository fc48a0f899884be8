/* What a job is doing, for whoever shows it to a person. */
#pragma once

#include "coordinator/study/measurement.h"

typedef enum {
    STEP_GATHER,
    STEP_OPEN_LEADER,
    STEP_OPEN_OTHERS,
    STEP_PLAN,
    STEP_BUILD,
    STEP_PREPARE,
    STEP_TRIAL,
    STEP_CLOSE,
    STEP_OVER
} job_step;

typedef struct {
    job_step step;
    /* It was cancelled, and is on its way to its end. */
    bool stopping;
    /* The job's JSON so far. */
    const json_t *document;
    /* In STEP_BUILD and STEP_CLOSE. The total is zero where it is not known. */
    double work_done, work_total;
    /* In STEP_TRIAL. */
    const measurement *trial;
    double elapsed_s;
} job_status;

typedef struct {
    /* Called several times a second, and after each trial. */
    void (*show)(void *context, const job_status *status);
    void *context;
} status_watcher;
