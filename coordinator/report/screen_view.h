/* A screen's result, as text for a person. */
#pragma once

#include <jansson.h>
#include <stdio.h>

void screen_view_result(const json_t *result, FILE *out);
