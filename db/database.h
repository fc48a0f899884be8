/* The SQLite file under the history: opening it safely, and running statements over JSON. */
#pragma once

#include <jansson.h>
#include <sqlite3.h>

#include "common/error.h"
#include "db/blob.h"

/* Opens the file, making it and its folders if `create`, and brings its schema up to date. A file
 * of another program or of a newer version is refused unchanged, and so is a
 * damaged one, though a large file is not checked whole. Returns NULL on failure. */
sqlite3 *database_open(const char *path, bool create, error *err);

/* The same for a file that exists, whose schema stays as it is. */
sqlite3 *database_open_as_is(const char *path, error *err);

/* A history with no jobs, in memory. */
sqlite3 *database_open_empty(error *err);

/* Whether readers and a writer leave each other alone. */
bool database_has_wal(sqlite3 *db);

/* Reads every page, and fails if one is damaged. */
bool database_check_whole(sqlite3 *db, error *err);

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
