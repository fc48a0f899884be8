/* The SQLite file under the history: checking it, and bringing its schema up to date. */
#pragma once

#include "db/database.h"

/* Opens the file, making it and its folders if `create`, and brings its schema up to date. A file
 * of another program or of a newer version is refused unchanged, and so is a damaged one, though a
 * large file is not checked whole. Returns NULL on failure. */
sqlite3 *database_open(const char *path, bool create, error *err);

/* The same for a file that exists, whose schema stays as it is. */
sqlite3 *database_open_as_is(const char *path, error *err);

/* A history with no jobs, in memory. */
sqlite3 *database_open_empty(error *err);

/* Whether readers and a writer leave each other alone. */
bool database_has_wal(sqlite3 *db);

/* Reads every page, and fails if one is damaged. */
bool database_check_whole(sqlite3 *db, error *err);
