/*
 * An agent's life: it joins a coordinator, takes orders while its lease holds, and joins again
 * whenever it loses touch.
 */
#pragma once

#include "agent/fence.h"
#include "common/uplink.h"

typedef struct {
    const char *name;
    agent_fence fence;
    /* End at once when standard input closes, as it does when the parent dies. Log nothing. */
    bool end_with_input;
} service_settings;

/* Returns when it is told to quit, or on SIGINT or SIGTERM. Fails if the coordinator refuses it. */
bool service_run(uplink *line, const service_settings *settings, error *err);
