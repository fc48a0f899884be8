/* The threads that run one channel's tasks, so that its own thread never blocks on the target. */
#pragma once

#include "agent/posix/task.h"
#include "common/error.h"

typedef struct workers workers;

typedef struct {
    /* The most threads, and how many of them share the tasks that only need a CPU. */
    uint32_t most, computing;
    size_t buffer_bytes;
    /* Called by the last thread to end, where it does no harm to block. */
    void (*tidy)(void *context);
    void *context;
} workers_plan;

/* Returns NULL on failure, and `tidy` is then never called. */
workers *workers_new(const workers_plan *plan, error *err);

/* Drops the tasks that have not begun, and waits up to `patience_ns` for `tidy` to have run. A
 * thread that is stuck for longer ends by itself, when it can. */
void workers_dismiss(workers **owned, int64_t patience_ns);

/* Whether one more task could have a thread of its own. */
bool workers_have_room(const workers *self);
uint32_t workers_most(const workers *self);

/* The task begins after a workers_trade, and stays put until one returns it. */
void workers_add(workers *self, task *added);

/* Starts what was added, and returns the list of tasks that have ended. */
task *workers_trade(workers *self, int64_t now_ns);

/* Returns a descriptor that becomes readable when a task ends, or -1 if there are none. Brings
 * `deadline_ns` forward to when workers_trade is next needed. */
int workers_watch(workers *self, int64_t *deadline_ns);
