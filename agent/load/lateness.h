/*
 * How much of a request's latency may be the agent's own doing.
 *
 * An agent is late in two ways. It is blind while it works or is kept off the CPU, so that requests
 * fall due and replies arrive unseen. And it may lag behind its schedule. Lag that builds up while
 * it sleeps with no slot free is the server's back-pressure; the rest is its own.
 *
 * Lateness also lives on: the burst that follows a pause queues at the server. If no arrival at a
 * queue is delayed by more than g, no departure is either, until the queue next runs empty. So the
 * largest recent lateness is a request's excuse, until a later request shows that the queue is
 * gone.
 */
#pragma once

#include <stdbool.h>

#include "common/clock.h"
#include "common/memory.h"

/* All zeros at the start of a trial. */
typedef struct {
    int64_t lag_ns, own_lag_ns;
    int64_t excuse_ns, excuse_since_ns;
    /* One more than the lowest latency so far, which is taken as that of an empty queue. */
    int64_t floor_ns;
    /* Totals: time in long pauses, and time with a request due and no slot for it. */
    int64_t paused_ns, blocked_ns;
} lateness;

/* One pass of the load loop: it sent what was due, slept, and read what had arrived. */
typedef struct {
    int64_t start_ns, end_ns;
    /* How long it slept, but for any time past its deadline. */
    int64_t slept_ns;
    /* How long ago, at the end, the oldest unsent request was due. */
    int64_t lag_ns;
    bool blocked;
} turn;

void lateness_after_turn(lateness *self, const turn *last);

/* Returns the part of `latency_ns` that may be the agent's. `sent_excuse_ns` is the excuse that
 * stood when the request was sent. */
static inline int64_t lateness_excuse(lateness *self, int64_t scheduled_ns, int64_t latency_ns,
                                      int64_t sent_excuse_ns) {
    int64_t excuse_ns = MIN(MAX(sent_excuse_ns, self->excuse_ns), latency_ns);
    if (self->floor_ns == 0 || latency_ns < self->floor_ns) {
        self->floor_ns = latency_ns + 1;
    }
    if (scheduled_ns > self->excuse_since_ns) {
        self->excuse_ns = MIN(self->excuse_ns, latency_ns + 1 - self->floor_ns);
    }
    return excuse_ns;
}
