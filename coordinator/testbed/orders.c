#include "coordinator/testbed/orders.h"

#include "common/rng.h"
#include "coordinator/job/json.h"
#include "coordinator/study/outer.h"

static void order_all(squad *crew, Msg__Envelope order) {
    for (size_t i = 0; i < crew->count; i++) {
        squad_order(crew, i, order);
    }
}

void order_open(squad *crew, bool leader, const job *settings, const json_t *folder,
                const char *owner) {
    Msg__Open open = MSG__OPEN__INIT;
    open.target = (char *)field_text(folder, "url");
    open.folder = (char *)field_text(folder, "name");
    open.owner = (char *)owner;
    open.workload = (Msg__Workload *)&settings->workload;
    open.direct = settings->direct;
    open.fsync = settings->fsync;
    open.agent_count = (uint32_t)crew->count;
    open.threads = (uint32_t)settings->agent_threads;
    open.timeout_ns = (uint64_t)s_to_ns(settings->timeout_s);
    for (uint32_t i = leader ? 0 : 1; i < (leader ? 1 : open.agent_count); i++) {
        open.agent_index = i;
        squad_order(crew, i, LINK_ENVELOPE(0, OPEN, .open = &open));
    }
}

void order_plan(squad *crew, const job *settings, double load) {
    Msg__Plan plan = MSG__PLAN__INIT;
    plan.load = load;
    plan.spares_half = outer_chooses_fileset(settings);
    squad_order(crew, 0, LINK_ENVELOPE(0, PLAN, .plan = &plan));
}

void order_build(squad *crew, Msg__Layout *layout, Msg__Opened *opened, bool reconcile) {
    Msg__Build build = MSG__BUILD__INIT;
    build.layout = layout;
    build.opened = opened;
    build.reconcile = reconcile;
    order_all(crew, LINK_ENVELOPE(0, BUILD, .build = &build));
}

void order_prepare(squad *crew, const job *settings, const trial_plan *plan, size_t index) {
    Msg__Slice slice = MSG__SLICE__INIT;
    slice.rate = plan->rate / (double)crew->count;
    slice.depth = plan->depth;
    slice.even_arrivals = settings->arrivals == ARRIVALS_EVEN;
    slice.warmup_ns = (uint64_t)s_to_ns(plan->warmup_s);
    slice.duration_ns = (uint64_t)s_to_ns(plan->duration_s);
    slice.drain_ns = (uint64_t)s_to_ns(trial_plan_drain_s(plan, settings));
    slice.patience_ns = (uint64_t)s_to_ns(job_patience_s(settings));
    slice.seed = rng_derive((uint64_t)settings->seed, index);
    slice.connections = (uint32_t)fmax(settings->connections, 0);
    slice.think_ns = (uint64_t)s_to_ns(settings->think_s);
    slice.slots = (uint32_t)settings->slots;
    order_all(crew, LINK_ENVELOPE(0, PREPARE, .prepare = &slice));
}

void order_go(squad *crew) {
    order_all(crew, LINK_ENVELOPE(0, GO, .go = &link_empty));
}

void order_close(squad *crew, bool keep, bool leave) {
    Msg__Close close = MSG__CLOSE__INIT;
    close.keep = keep;
    close.leave = leave;
    order_all(crew, LINK_ENVELOPE(0, CLOSE, .close = &close));
}
