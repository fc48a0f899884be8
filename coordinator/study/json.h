/* Figures into JSON and back. A figure that does not exist is NaN in C, and null in JSON. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

/* How results are written, so that no number shows the noise of binary fractions. */
#define JSON_FIGURES JSON_REAL_PRECISION(15)

/* Rounded to nine decimal places. */
json_t *json_figure(double value);
json_t *json_count(uint64_t count);

/* Made plain. NULL and empty text are null. */
json_t *json_text(const char *text);

/* A field that is missing or of another type is NaN, false or "". */
double field_number(const json_t *object, const char *name);
bool field_is_true(const json_t *object, const char *name);
const char *field_text(const json_t *object, const char *name);
