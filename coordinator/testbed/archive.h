/* The requests that need only a history. A coordinator answers them, and so does a local command.
 */
#pragma once

#include "coordinator/testbed/answer.h"
#include "db/history.h"

enum {
    ARCHIVE_PAGE_TRIALS = 500
};

/* Opens a history to read it. If it does not exist, `*store` is NULL, and that is no failure. */
bool archive_open(const char *path, history **store, error *err);

/* `store` is NULL for a history that does not exist yet. `where` names it in messages. With
 * `in_pages`, a job that has many trials comes without them, and with `trial_count`; a request with
 * a `limit` then gets `trials` alone, those after `trials_seen`. So no one request holds a
 * coordinator. */
answer archive_answer(history *store, const char *where, bool in_pages,
                      const Msg__Request *request);
