/* Shows a running job on standard error: one live line on a terminal, and plain lines elsewhere. */
#pragma once

#include "coordinator/testbed/status.h"

/* All zeros at first. */
typedef struct {
    bool started, stopping;
    job_step step;
    size_t trials_shown;
    int64_t shown_ns;
} progress;

/* A status_watcher's function, whose context is a `progress`. */
void progress_show(void *context, const job_status *status);
