/* An agent's life: it greets a coordinator, and takes orders until it is told to quit. */
#pragma once

#include "common/error.h"

typedef struct {
    const char *endpoint, *name;
    /* End at once when standard input closes, as it does when the parent dies. */
    bool end_with_input;
} service_settings;

/* Fails if the coordinator refuses this agent, or is silent for a lease. */
bool service_run(const service_settings *settings, error *err);
