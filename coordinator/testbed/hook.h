/* One run of a target's `configure` or `health` program. */
#pragma once

#include "coordinator/testbed/record.h"

/* Each is NAME=VALUE, and NULL follows the last. */
typedef struct {
    char **items;
    size_t count, capacity;
} variable_list;

/* What a hook or a command is told of its job, its target and, unless NULL, an object of levels. */
variable_list hook_variables(const record *account, const pool_target *target,
                             const json_t *levels);

/* Takes `variable`. */
void variable_add(variable_list *list, char *variable);
void variable_list_free(variable_list *list);

typedef struct hook hook;

/* `levels` is an object of the factors' levels, or NULL. Returns NULL if the target has no such
 * hook. The record and the pool outlive it. */
hook *hook_start(hook_kind kind, record *account, const pool *hardware, const pool_target *target,
                 const json_t *levels);

/* Kills it if it still runs. */
void hook_destroy(hook **self);

/* Returns whether it has ended. */
bool hook_poll(hook *self);

/* Once it has ended: stores the run, destroys it, and fails if the program did. */
bool hook_finish(hook **self, error *err);
