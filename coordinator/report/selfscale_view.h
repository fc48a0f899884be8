/* A self-scaling study's result, as text for a person. */
#pragma once

#include <jansson.h>
#include <stdio.h>

void selfscale_view_result(const json_t *result, FILE *out);
