/* A job's JSON, as one HTML file that works offline. The page itself is in page/. */
#pragma once

#include <jansson.h>
#include <stdio.h>

void html_view_job(const json_t *job, FILE *out);
