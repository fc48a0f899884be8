/* An agent's lanes, and a thread for each while they work. */
#pragma once

#include "agent/load/lane.h"

typedef struct {
    lane *lanes;
    uint32_t count;
} crew;

/* The lanes of agent `agent_index`, when each of `agent_count` has common->threads of them. */
crew crew_make(const lane_common *common, uint32_t agent_index, uint32_t agent_count);
void crew_free(crew *self);

/* Runs `step` on all lanes at once, and calls `meanwhile`, unless it is NULL, about once a second.
 * If one lane fails, the others are stopped, and its error is the one returned. */
bool crew_run(crew *self, lane_step *step, void (*meanwhile)(void *), void *context, error *err);

/* How the last trial went, over all lanes. */
Msg__Finished crew_finished(const crew *self);
