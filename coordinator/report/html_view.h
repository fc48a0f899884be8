/* A job's JSON, as an HTML page. The page itself is in page/. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* As one file that works offline. */
void html_view_job(const json_t *job, FILE *out);

/* As a dashboard serves it at jobs/NUMBER, with its style and scripts apart. `job` is JSON. */
void html_view_served_job(const char *job, FILE *out);

/* The page's scripts as one, without the file called `except`, which may be NULL. */
void html_view_scripts(const char *except, FILE *out);
