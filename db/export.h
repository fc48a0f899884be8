/* A job's rows for `export`, a page at a time. */
#pragma once

#include "db/history.h"

typedef enum {
    EXPORT_TRIALS,
    EXPORT_POINTS,
    EXPORT_SERIES,
    EXPORT_HISTOGRAMS,
    EXPORT_KIND_COUNT
} export_kind;

extern const char *const EXPORT_NAMES[EXPORT_KIND_COUNT];

/* Returns NULL on failure, or `job`, its number, `columns`, and the next few `rows`: those whose
 * `trial`, or for points whose `point`, is above `after`. They are rows of the view of that name.
 * The other kinds have `series`, as JSON text, or `tally`, in hexadecimal. For no such job it
 * returns JSON's null. Zero is the latest. */
json_t *export_page(history *store, json_int_t job, export_kind kind, json_int_t after, error *err);
