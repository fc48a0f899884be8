/* The requests that need only a history. A coordinator answers them, and so does a local command.
 */
#pragma once

#include "common/link.h"
#include "db/history.h"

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

/* `store` is NULL for a history that does not exist yet. `where` names it in messages. */
answer archive_answer(history *store, const char *where, const Msg__Request *request);
