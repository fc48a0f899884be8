/* SQL that a user wrote. It may read the views, and do nothing else. */
#pragma once

#include "db/history.h"

enum {
    QUERY_SQL_MAX_BYTES = 64 << 10,
    QUERY_ANSWER_MAX_BYTES = 32 << 20
};

/* Returns `columns`, whose names differ, and `rows`, an array for each; or NULL. More than
 * `rows_max` is a failure, since a part could pass for the whole. A NULL `store` is an empty
 * history.
 *
 * Call it only in a process of its own, which can be killed: it limits all of SQLite's memory, and
 * may never return, since one SQL function can run for hours with no chance to interrupt it. */
json_t *query_run(history *store, const char *sql, json_int_t rows_max, error *err);
