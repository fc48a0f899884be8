/* The keys of a pool file. */
#pragma once

#include "coordinator/job/pool.h"

/* Sets the fields of `into` that the file gives. */
bool pool_file_read(const char *path, pool *into, error *err);
