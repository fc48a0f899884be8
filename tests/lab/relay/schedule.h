/* When each reply is due.
 *
 * The queue exists only on paper: a call's departure is worked out as it arrives, from the ideal
 * departures before it. A late timer or a slow server can delay one reply, but never the next, so
 * the capacity is exact. */
#ifndef RELAY_SCHEDULE_H
#define RELAY_SCHEDULE_H

#include "faults.h"

typedef struct {
    int64_t free_at_ns[WORKERS_MAX];
    uint64_t random_state;
    double cache_tokens;
    int64_t refilled_at_ns;
    int64_t stall_origin_ns;
} schedule;

/* Starts afresh: an empty queue, a full cache, and the first period of stalls. */
void schedule_restart(schedule *self, const settings *config, int64_t now_ns);

/* Follows a change of settings, keeping the backlog and whatever else did not change. */
void schedule_adjust(schedule *self, const settings *before, const settings *after, int64_t now_ns);

/* Takes a call in, and returns when its reply is due. Arrivals must be in order. */
int64_t schedule_admit(schedule *self, const settings *config, const fate *decided,
                       int64_t arrival_ns);

#endif
