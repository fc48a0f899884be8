/* A testbed on this host: a private endpoint, and agents that are our own child processes. */
#pragma once

#include "coordinator/testbed/squad.h"

typedef struct local local;

/* Starts `agent_count` agents. Returns NULL on failure. */
local *local_new(size_t agent_count, error *err);

/* Ends the agents, by force if they do not quit. */
void local_destroy(local **self);

/* The agents, each in its seat once it has joined. */
squad *local_squad(local *self);

/* Serves the agents for a tenth of a second at most, and replaces any that were lost. Fails if one
 * cannot be started, or will not join. */
bool local_serve(local *self, error *err);
