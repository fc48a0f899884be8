/* Rows under named columns, printed as they come: a table, CSV, or a JSON array of objects. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

typedef enum {
    SHEET_TABLE,
    SHEET_CSV,
    SHEET_JSON
} sheet_format;

typedef struct sheet sheet;

/* `columns` is an array of text, which outlives the sheet. */
sheet *sheet_new(const json_t *columns, sheet_format format, FILE *out);

/* `values` is an array, with one for each column. */
void sheet_add(sheet *self, const json_t *values);

/* Ends the output, and returns whether a table had to cut a cell short. */
bool sheet_finish(sheet **self);
