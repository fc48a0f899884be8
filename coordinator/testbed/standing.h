/* A coordinator that serves a team until it is told to stop. */
#pragma once

#include "coordinator/job/pool.h"
#include "db/history.h"

/* Reads a pool file, and the keys that it names. Returns NULL on failure. */
pool *standing_read_pool(const char *path, error *err);

/* Takes `hardware`, which came from `path`. SIGHUP reads that again, and SIGINT or SIGTERM ends it.
 */
bool standing_serve(history *store, pool *hardware, const char *path, error *err);
