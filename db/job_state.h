/* The states of a stored job. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

extern const char *const JOB_STATES[5];

/* Whether the `state` of a job, or of news of one, is one that it never leaves. */
bool job_state_is_final(const json_t *job);
