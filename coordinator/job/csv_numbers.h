/* Numbers as spreadsheets write them in different countries. */
#pragma once

#include "coordinator/job/csv_file.h"

/* Whether the cell is empty, or says that there is no value, as N/A does. */
bool csv_is_unknown(const char *cell);

/* Notes how each column writes its numbers. It is csv_read's last step. */
void csv_take_census(csv_table *table);

/* If the column holds only numbers, each perhaps with a unit, rewrites them with a decimal point
 * and nothing between thousands. Fails if the file does not show which mark is which. */
bool csv_settle_numbers(csv_table *table, size_t column, error *err);
