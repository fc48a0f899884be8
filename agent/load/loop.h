/* The load loop: one lane's part of one trial. */
#pragma once

#include "agent/load/generator.h"
#include "common/tally.h"

/* Called from the loop's thread, as each second ends. */
typedef void interval_sink(void *context, int32_t second, const tally *counts,
                           uint64_t outstanding);

typedef struct {
    const Msg__Slice *slice;
    /* This lane's part of the slice: a rate, or else a depth, which may be zero. */
    double rate;
    uint32_t depth;
    lane_place place;
    channel *way;
    generator *requests;
    const order_state *order;
    interval_sink *sink;
    void *sink_context;
} loop_plan;

typedef struct loop loop;

/* Allocates all that the trial needs. The plan's pointers outlive the loop. */
loop *loop_new(const loop_plan *plan);
void loop_destroy(loop **self);

/* Runs the trial from `start_ns` on the monotonic clock, until every request is accounted for. */
Msg__Finished loop_run(loop *self, int64_t start_ns);

/* Whether the target called any handle stale. */
bool loop_met_stale_handles(const loop *self);
