/* Calls a function that may never return, as any may on a mount that is hung. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef void venture_step(void *data);

/* Runs `step` on a copy of `data`, in a thread, and copies the result back. Returns false if that
 * takes over `patience_ns`. Should it end later, `undo` gets the result, unless it is NULL. */
bool venture_run(venture_step *step, venture_step *undo, void *data, size_t size_bytes,
                 int64_t patience_ns);
