/* Agents on this host that are our own child processes, and a private endpoint for them. */
#pragma once

#include "coordinator/testbed/roster.h"

typedef struct local local;

/* They may run the programs beside the pool's file, and write in those of its targets that are
 * folders here. No agent starts before local_tend. Returns NULL on failure. */
local *local_new(size_t agent_count, const pool *hardware, error *err);

/* Ends the agents: by force, unless `agents` is given and they quit when they are told to. */
void local_destroy(local **self, roster *agents);

const char *local_endpoint(const local *self);

/* Starts the agents that are not running. Fails if one cannot be started, or will not join.
 * `refusal` is why the coordinator has turned an agent away, or empty. */
bool local_tend(local *self, roster *agents, const char *refusal, error *err);

/* Kills the agent, since one that is only hung must not wake up later and offer load. */
void local_end_agent(local *self, const char *name);
