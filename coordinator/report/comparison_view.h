/* A comparison of two jobs, as text. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* The verdict and the warnings, and then the jobs, the points, and what differed or was left out.
 */
void comparison_view(const json_t *result, FILE *out);
