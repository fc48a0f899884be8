/* Stored jobs, as text for a person. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* Who ran what, the result, all that went wrong, and every setting. */
void history_view_job(const json_t *job, FILE *out);

/* A line for each. */
void history_view_jobs(const json_t *jobs, FILE *out);
