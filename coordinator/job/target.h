/* The kinds of target that a job may name. */
#pragma once

#include <jansson.h>

#include "common/error.h"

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
} sim_settings;

bool sim_settings_parse(const char *url, sim_settings *settings, error *err);

/* Whether a simulated target has that option, which may then be a factor. */
bool sim_has_option(const char *name);

/* The address with each option that is in the object `levels` set. The caller frees it. */
char *sim_with_levels(const char *url, const json_t *levels, error *err);

/* Returns the one spelling that history knows a target by, which the caller frees, or NULL. */
char *target_normalize(const char *text, error *err);
