/* A surface's result, and a prediction from it, as text for a person. */
#pragma once

#include <jansson.h>
#include <stdio.h>

void surface_view_result(const json_t *result, FILE *out);
void surface_view_prediction(const json_t *result, FILE *out);
