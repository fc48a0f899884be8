/* Running SQL statements, with JSON for their parameters and their rows. */
#pragma once

#include <jansson.h>
#include <sqlite3.h>

#include "common/error.h"
#include "db/blob.h"

#define DAMAGE_ADVICE \
    "; restore it from a backup, try sqlite3's .recover, or name another file with --db"

/* Puts the latest failure of `db` into `err`, and returns false. */
bool database_fail(sqlite3 *db, error *err);

/* Runs statements that have no parameters and give no rows. */
bool database_run(sqlite3 *db, const char *sql, error *err);

/* Runs one statement. Each parameter `:name` takes the field of that name in `fields`, an object or
 * an array as its JSON text, and `:blob` takes `bytes`. Returns an array with an object for each
 * row, in which a column named `json:name` is parsed into the field `name`; or NULL on failure. */
json_t *database_query(sqlite3 *db, const char *sql, const json_t *fields, const blob *bytes,
                       error *err);

/* The same, for a statement whose rows are not wanted. */
bool database_change(sqlite3 *db, const char *sql, const json_t *fields, const blob *bytes,
                     error *err);

/* Commits if `ok`, and otherwise rolls back. Returns whether it committed. */
bool database_end(sqlite3 *db, bool ok, error *err);
