/* One thread's state through a job: its share of the file set, and the trial that it is ready for.
 */
#pragma once

#include "agent/load/loop.h"

/* What the lanes of one agent have in common. It outlives them, and changes only between orders. */
typedef struct {
    const Msg__Workload *workload;
    const mount *target;
    const handle *job_folder;
    const layout *plan;
    const Msg__Opened *opened;
    const Msg__Slice *slice;
    uint32_t threads;
    int64_t timeout_ns, start_ns;
    /* The job's folder may hold an earlier file set. */
    bool reconcile;
    order_state *order;
    interval_sink *sink;
    void *sink_context;
} lane_common;

typedef struct {
    const lane_common *common;
    lane_place place;
    share *part;
    scratch names;
    channel *way;
    generator *requests;
    loop *loop;
    /* How the last trial went. */
    Msg__Finished finished;
    bool stale;
} lane;

void lane_init(lane *self, const lane_common *common, lane_place place);
void lane_free(lane *self);

/* The steps of a job. Each runs on the lane's own thread. */
typedef bool lane_step(lane *self, error *err);

/* Takes a new share of the plan, and makes the target match it. */
bool lane_build(lane *self, error *err);
/* Looks every handle up again. */
bool lane_refresh(lane *self, error *err);
bool lane_prepare(lane *self, error *err);
bool lane_run(lane *self, error *err);

/* Drops a trial that was prepared, if there is one. */
void lane_rest(lane *self);
