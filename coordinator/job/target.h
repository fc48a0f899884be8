/* The kinds of target that a job may name. */
#pragma once

#include <jansson.h>

#include "common/error.h"
#include "common/text.h"

#define SIM_SCHEME "sim://"
/* Only a pool gives a target this address, which is for history alone. */
#define COMMAND_SCHEME "command://"

/* The options of a sim:// target. docs/simulator.md describes each. */
typedef struct {
    double capacity, workers, noise;
    /* Negative if it was not given. */
    double seed;
    double burst, cold, warming_s, tail, collapse;
    double disks, threads, disk_threads, knee;
    double cache_bytes, miss, bandwidth_bytes;
} sim_settings;

bool sim_settings_parse(const char *url, sim_settings *settings, error *err);

/* Whether `text` is a folder's path, and not an address or a name. A folder's address is its full
 * path. */
bool target_is_path(const char *text);

/* The full path, with no "." and no slash to spare, of `path` taken from `folder`. It looks at no
 * file, since the folder may be another host's. The caller frees it. */
char *target_full_path(const char *path, const char *folder);

/* Whether a simulated target has that option, which may then be a factor. */
bool sim_has_option(const char *name);

/* Suggests the option that `name` was meant for. */
hint sim_option_hint(const char *name);

/* The address with each option that is in the object `levels` set. The caller frees it. */
char *sim_with_levels(const char *url, const json_t *levels, error *err);

/* Returns the one spelling that history knows a target by, which the caller frees, or NULL. */
char *target_normalize(const char *text, error *err);
