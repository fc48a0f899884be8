/* Opening SQLite on a file, wherever it is and whoever may write to it. */
#pragma once

#include <sqlite3.h>

#include "common/error.h"

/* With `create`, it makes the file and its folders. Returns NULL on failure. */
sqlite3 *connection_open(const char *path, bool create, error *err);

/* WAL, unless the file is on a network. */
void connection_choose_journal(sqlite3 *db);

/* An idle file in WAL that we may not write is read without locks. This fails if another process
 * has written to it since, so that what was read may be wrong. */
bool connection_check_unchanged(sqlite3 *db, error *err);
