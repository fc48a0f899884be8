/* The requests that need only a history. A coordinator answers them, and so does a local command.
 */
#pragma once

#include "common/link.h"
#include "db/history.h"

enum {
    ARCHIVE_PAGE_TRIALS = 500
};

/* A reply: `value`, which the receiver owns, if it is done, and otherwise `why`. */
typedef struct {
    Msg__Reply__Outcome outcome;
    json_t *value;
    error why;
} answer;

/* Takes `value`. If that is NULL, the answer has failed for the reason in `err`. */
answer answer_with(json_t *value, const error *err);
answer answer_refuse(Msg__Reply__Outcome outcome, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
answer answer_no_job(json_int_t number, const char *where);
answer answer_of_reply(const Msg__Reply *reply);

/* Opens a history to read it. If it does not exist, `*store` is NULL, and that is no failure. */
bool archive_open(const char *path, history **store, error *err);

/* `store` is NULL for a history that does not exist yet. `where` names it in messages. With
 * `in_pages`, a job that has many trials comes without them, and with `trial_count`; a request with
 * a `limit` then gets `trials` alone, those after `trials_seen`. So no one request holds a
 * coordinator. */
answer archive_answer(history *store, const char *where, bool in_pages,
                      const Msg__Request *request);
