/* Figures into JSON and back. A figure that does not exist is NaN in C, and null in JSON. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

/* How results are written, so that no number shows the noise of binary fractions. */
#define JSON_FIGURES JSON_REAL_PRECISION(15)

/* Rounded to nine decimal places. */
json_t *json_figure(double value);
/* Not rounded, since it may be of any size. A whole number is written as one. */
json_t *json_exact(double value);
json_t *json_count(uint64_t count);

/* Made plain. NULL and empty text are null. */
json_t *json_text(const char *text);
json_t *json_texts(const char *const *texts, size_t count);

/* A field that is missing or of another type is NaN, false, "" or zero. */
double field_number(const json_t *object, const char *name);
bool field_is_true(const json_t *object, const char *name);
const char *field_text(const json_t *object, const char *name);
json_int_t field_integer(const json_t *object, const char *name);

/* Whether the field is that text. */
bool field_is(const json_t *object, const char *name, const char *text);

/* An element of an array, or "" if it is not text. */
const char *text_at(const json_t *array, size_t index);
