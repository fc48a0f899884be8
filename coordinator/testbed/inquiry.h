/* A user's query, answered by a copy of this program. That can be killed at the time limit, and
 * neither its memory nor its time is the coordinator's. */
#pragma once

#include "coordinator/testbed/archive.h"

/* As the first argument, it makes this program that copy. */
#define INQUIRY_ARGUMENT "--answer-query"

enum {
    INQUIRY_POLL_MS = 5
};

typedef struct inquiry inquiry;

/* Starts on the request's `sql`, within its `limit` of rows and its `timeout_s`. `path` is a
 * full one, and a history that does not exist is empty. Returns NULL if the request asks for too
 * much. */
inquiry *inquiry_start(const char *path, const Msg__Request *request, double timeout_max_s,
                       error *err);
void inquiry_destroy(inquiry **self);

/* Returns false while it runs. Then `*reply` has its outcome, and a text that lasts as long as the
 * inquiry: why it failed, or what query_run returns. */
bool inquiry_poll(inquiry *self, Msg__Reply *reply);

/* The copy's main function, for the arguments after INQUIRY_ARGUMENT. */
int inquiry_main(char **arguments);
