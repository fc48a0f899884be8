/* JSON as CSV, in which no text can start a spreadsheet's formula. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* An array of text, numbers and nulls. */
void csv_view_line(const json_t *values, FILE *out);

/* `rows` is an array of objects, and the first one's fields are the columns. */
void csv_view_rows(const json_t *rows, FILE *out);
