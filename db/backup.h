/* A copy of a history that is in use. */
#pragma once

#include "db/history.h"

/* Writes the history as it was at one moment to `path`, which must not exist, as one checked file.
 * Returns its `jobs`, `trials` and `size_bytes`. After a failure or a signal that
 * common/interrupt.h has caught, it returns NULL and has left nothing. */
json_t *backup_write(history *store, const char *path, error *err);
