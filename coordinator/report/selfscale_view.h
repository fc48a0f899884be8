/* A self-scaling study's result, and a comparison of two, as text for a person. */
#pragma once

#include <jansson.h>
#include <stdio.h>

void selfscale_view_result(const json_t *result, FILE *out);
void selfscale_view_comparison(const json_t *result, FILE *out);
