/* Where a command reads history: the coordinator if one is named, unless that is only by the
 * variable and --db is given; and otherwise a file. */
#pragma once

#include "coordinator/cli/command.h"

typedef struct {
    /* For a coordinator. */
    client *line;
    /* For a file. Reading must not make one, so `store` is NULL if it does not exist. */
    char *path;
    history *store;
} source;

bool source_is_remote(const invocation *given);

/* The caller closes `*self` even after a failure. */
bool source_open(const invocation *given, source *self, error *err);
void source_close(source *self);

/* Returns the exit status. If that is STATUS_DONE, the caller owns `*value`. */
int source_ask(source *self, const Msg__Request *request, json_t **value, error *err);

/* All three, for one request. */
int source_ask_once(const invocation *given, const Msg__Request *request, json_t **value,
                    error *err);
