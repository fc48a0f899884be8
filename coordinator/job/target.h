/* The kinds of target that a job may name. */
#pragma once

#include "common/error.h"

#define SIM_SCHEME "sim://"

/* The options of a sim:// target. docs/simulator.md describes each. */
typedef struct {
    double capacity, workers, noise;
    /* Negative if it was not given. */
    double seed;
    double burst, cold, warming_s, tail, collapse;
} sim_settings;

bool sim_settings_parse(const char *url, sim_settings *settings, error *err);

/* Returns the one spelling that history knows a target by, which the caller frees, or NULL. */
char *target_normalize(const char *text, error *err);
