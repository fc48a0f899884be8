#include "db/job_state.h"

#include <string.h>

#include "db/rows.h"

const char *const JOB_STATES[5] = {"queued", "running", "done", "failed", "cancelled"};

bool job_state_is_final(const json_t *job) {
    const char *state = row_text(job, "state");
    return strcmp(state, "queued") != 0 && strcmp(state, "running") != 0;
}
