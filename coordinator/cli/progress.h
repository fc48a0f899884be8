/* Shows a running job on standard error: one live line on a terminal, and plain lines elsewhere. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

/* All zeros at first, but for `is_local`. */
typedef struct {
    bool is_local;
    bool has_begun, is_stopping;
    json_int_t phase;
    int64_t shown_ns;
} progress;

/* A job_watcher's function, whose context is a `progress`. */
void progress_show(void *context, const json_t *news);
