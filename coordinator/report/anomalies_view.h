/* An anomalies study's result as text. */
#pragma once

#include <jansson.h>
#include <stdio.h>

void anomalies_view_result(const json_t *result, FILE *out);
