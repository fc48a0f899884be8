#include "agent/load/lane.h"

#include "agent/load/builder.h"
#include "agent/load/sweep.h"
#include "common/clock.h"
#include "common/pacer.h"
#include "common/workload.h"

void lane_init(lane *self, const lane_common *common, lane_place place) {
    *self = (lane){.common = common, .place = place, .names = {.lane_index = place.index}};
}

void lane_rest(lane *self) {
    channel_destroy(&self->way);
    loop_destroy(&self->loop);
    generator_destroy(&self->requests);
}

void lane_free(lane *self) {
    lane_rest(self);
    share_destroy(&self->part);
    scratch_clear(&self->names);
}

static bool open_clerk(const lane *self, clerk *helper, error *err) {
    const lane_common *common = self->common;
    bool ok = clerk_open(helper, common->target, common->timeout_ns, common->order, err);
    helper->max_write_bytes = common->opened->max_write_bytes;
    return ok;
}

/* Each lane clears some of the folders of whatever the plan does not have. */
static bool prune(lane *self, clerk *helper, error *err) {
    const layout *plan = self->common->plan;
    bool ok = true;
    for (size_t i = self->place.index; ok && i < plan->folder_count; i += self->place.count) {
        ok = sweep_folder(helper, &self->part->folders.items[i].handle, &plan->folders[i], err);
    }
    return ok;
}

bool lane_build(lane *self, error *err) {
    const lane_common *common = self->common;
    lane_free(self);
    self->part = share_new(common->plan, common->workload, self->place);
    clerk helper;
    bool ok = open_clerk(self, &helper, err) &&
              builder_build(&helper, common->plan, common->job_folder, self->part,
                            common->reconcile, err) &&
              (!common->reconcile || prune(self, &helper, err));
    clerk_close(&helper);
    return ok;
}

bool lane_refresh(lane *self, error *err) {
    clerk helper;
    bool ok =
        open_clerk(self, &helper, err) &&
        builder_build(&helper, self->common->plan, self->common->job_folder, self->part, true, err);
    clerk_close(&helper);
    self->stale = !ok;
    return ok;
}

static channel_settings size_channel(const lane_common *common, const loop_plan *plan) {
    const Msg__Slice *slice = common->slice;
    double needed = plan->rate > 0
                        ? pacer_slots_needed(plan->rate, ns_to_s((int64_t)slice->patience_ns))
                        : (double)plan->depth;
    uint32_t enough = (uint32_t)fmin(ceil(needed / slice->slots), CONNECTIONS_MAX);
    uint32_t first = slice->connections ? slice->connections
                                        : howmany((uint32_t)FIRST_CONNECTIONS, common->threads);
    return (channel_settings){.connections = first,
                              .max_connections = slice->connections ? first : MAX(first, enough),
                              .slots = slice->slots,
                              .transfer_bytes = (uint32_t)common->workload->transfer_bytes,
                              .depth = plan->depth,
                              .lanes = plan->place.count,
                              .timeout_ns = common->timeout_ns};
}

bool lane_prepare(lane *self, error *err) {
    const lane_common *common = self->common;
    const Msg__Slice *slice = common->slice;
    lane_place place = self->place;
    loop_plan plan = {.slice = slice,
                      .rate = slice->rate / common->threads,
                      .depth = (slice->depth + place.count - 1 - place.index) / place.count,
                      .place = place,
                      .order = common->order,
                      .sink = common->sink,
                      .sink_context = common->sink_context};
    channel_settings settings = size_channel(common, &plan);
    uint32_t in_flight = plan.rate > 0 ? settings.max_connections * settings.slots : plan.depth;
    double requests = plan.rate * ns_to_s((int64_t)(slice->warmup_ns + slice->duration_ns));

    lane_rest(self);
    clerk helper;
    bool ok = open_clerk(self, &helper, err) && builder_settle(&helper, self->part, err) &&
              scratch_stock(&self->names, &helper, self->part, common->workload, requests,
                            in_flight, err);
    clerk_close(&helper);
    plan.way = self->way = ok ? common->target->driver->open(common->target, &settings, err) : NULL;
    if (!self->way) {
        return false;
    }
    plan.requests = self->requests =
        generator_new(common->workload, common->opened, self->part, &self->names,
                      rng_derive(slice->seed, place.index));
    self->loop = loop_new(&plan);
    return true;
}

bool lane_run(lane *self, error *err) {
    (void)err;
    self->finished = loop_run(self->loop, self->common->start_ns);
    self->stale = loop_met_stale_handles(self->loop);
    lane_rest(self);
    return true;
}
