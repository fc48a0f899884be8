/* The result of a coverage analysis, as text for a person. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* The evidence for each benchmark, its ranges, and the dendrogram of the components. */
void coverage_view_result(const json_t *result, FILE *out);
