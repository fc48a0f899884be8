/* What a reader must know about a job's trials, beyond its answer. */
#pragma once

#include <jansson.h>

/* Adds a sentence to `notes` for each such thing. */
void caveats_add(const json_t *trials, json_t *notes);
