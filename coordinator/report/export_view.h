/* The pages of db/export.h as flat rows, for a spreadsheet. They may come from a peer. */
#pragma once

#include "coordinator/report/sheet.h"
#include "db/export.h"

typedef struct export_view export_view;

/* `view_columns` are a page's. `points` are all the job's, whose factors and responses each get a
 * column. It prints the header at once. */
export_view *export_view_new(export_kind kind, const json_t *view_columns, const json_t *points,
                             sheet_format format, FILE *out);

/* Prints what one row of a page comes to. Fails if it is damaged. */
bool export_view_add(export_view *self, const json_t *row, error *err);

/* Ends the output, and returns how many trials had had their series pruned. */
size_t export_view_finish(export_view **self);
