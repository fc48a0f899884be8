/* Job and workload files: YAML into assignments to keys. */
#pragma once

#include "coordinator/job/job.h"

/* Adds an assignment for each key in `text`, with `prefix` before its name. A list or a mapping
 * becomes the text that a flag would take. `path` is for messages and for relative paths. */
bool yaml_read_text(const char *text, const char *path, const char *prefix, assignments *into,
                    error *err);
bool yaml_read_file(const char *path, const char *prefix, assignments *into, error *err);
