/* A CSV file as spreadsheets save it: with commas, semicolons or tabs, and perhaps quotes. */
#pragma once

#include "common/error.h"
#include "common/memory.h"

enum {
    CSV_ROWS_MAX = 1000000
};

typedef struct {
    const char *path;
    /* The header's, and then each row's, without the spaces around them. */
    const char **cells;
    /* For each row, the header first, its line in the file. */
    size_t *lines;
    size_t column_count, row_count;
    char separator;
    /* For csv_numbers.h: how each column writes its numbers, and what any of them shows. */
    struct csv_census *census;
    bool has_decimal_commas, has_decimal_points;
    arena storage;
} csv_table;

/* The header is the first line that has a column called `needed`, in any letter case, and as many
 * fields as those below. Lines above it, blank ones and a last row of totals are passed over. There
 * must be from one row to `rows_max`. `path` outlives the table. The caller clears `storage` either
 * way. */
bool csv_read(const char *path, const char *needed, size_t rows_max, csv_table *table, error *err);

/* Row 0 is the header. */
const char *csv_cell(const csv_table *table, size_t row, size_t column);

/* Finds the one column that has this name, in any letter case. */
bool csv_find_column(const csv_table *table, const char *name, size_t *column, error *err);

/* Puts the cell's file, line and column before the message, and returns false. */
bool csv_fail_at(const csv_table *table, size_t row, size_t column, error *err);

/* Whether a spreadsheet would run `text`. We write an apostrophe before it, and read it without. */
bool csv_is_formula(const char *text);
