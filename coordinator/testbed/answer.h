/* What a request comes to, whether a coordinator or a local history answered it. */
#pragma once

#include <jansson.h>

#include "common/link.h"

#define ANSWER_BAD_INPUT MSG__REPLY__OUTCOME__BAD_INPUT
#define ANSWER_FAILED MSG__REPLY__OUTCOME__FAILED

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
