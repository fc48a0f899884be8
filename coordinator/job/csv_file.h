/* A CSV file, as spreadsheets save it: with commas, semicolons or tabs, and perhaps quoted fields.
 */
#pragma once

#include "common/error.h"
#include "common/memory.h"

typedef struct {
    /* The header's, and then each row's, without the spaces around them. */
    const char **cells;
    /* For each row, the header first, its line in the file. */
    size_t *lines;
    size_t column_count, row_count;
    char separator;
    arena storage;
} csv_table;

/* The header is the first line that has a column called `needed`, in any letter case. Lines above
 * it, and blank ones, are passed over. The caller clears `storage` either way. */
bool csv_read(const char *path, const char *needed, csv_table *table, error *err);

/* Row 0 is the header. */
const char *csv_cell(const csv_table *table, size_t row, size_t column);
