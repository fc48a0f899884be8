/* One run of a target's `configure` or `health` program. */
#pragma once

#include "coordinator/testbed/record.h"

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
