/* Numbers as spreadsheets write them in different countries. */
#pragma once

#include "coordinator/job/csv_file.h"

/* If the column holds only numbers, each perhaps with a unit, rewrites them with a decimal point
 * and nothing between thousands. Fails if it does not show which mark is which. */
bool csv_settle_numbers(csv_table *table, size_t column, error *err);
