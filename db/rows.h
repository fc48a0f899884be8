/* For the rest of db/: asking a history for rows, and taking them apart. */
#pragma once

#include "db/history.h"

/* The jobs that the index job_unfinished holds, as it spells them. */
#define UNFINISHED "(state IN ('queued', 'running') OR folders != '{}')"

/* The text of the file `name` in db/statements/. */
const char *rows_statement(const char *name);

/* As database_query, over `fields`, which it frees. */
json_t *rows_ask(history *store, const char *sql, json_t *fields, error *err);

/* These two free `rows`, and return NULL if it is NULL. */

/* The first, or JSON's null if there is none. */
json_t *rows_first(json_t *rows);

/* The field `name` of each, as an array. */
json_t *rows_column(json_t *rows, const char *name);

/* A field that is missing or of another type is "" or zero. */
const char *row_text(const json_t *row, const char *name);
json_int_t row_integer(const json_t *row, const char *name);
