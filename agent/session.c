#include "agent/session.h"

#include <string.h>

#include "agent/crew.h"
#include "agent/load/cpu.h"
#include "agent/load/job_folder.h"
#include "agent/load/links.h"
#include "agent/load/probe.h"
#include "common/link.h"
#include "common/workload.h"

#define LONGEST_NS (30 * 86400 * (uint64_t)SECOND_NS)
#define RENEW_EVERY_NS (30 * SECOND_NS)
/* Time for every thread to be waiting when the trial starts. */
#define START_DELAY_NS (2 * MILLISECOND_NS)

struct session {
    Msg__Envelope *envelope;
    const Msg__Open *open;
    agent_fence fence;
    mount *target;
    job_folder folder;
    int64_t renewed_ns;
    layout plan;
    uint64_t planned_bytes;
    Msg__Opened opened;
    Msg__Slice slice;
    lane_common common;
    crew crew;
    bool built, prepared;
};

session *session_new(Msg__Envelope **open, agent_fence fence, order_state *order,
                     interval_sink *sink, void *sink_context) {
    session *self = memory_new(1, sizeof *self);
    self->envelope = *open;
    *open = NULL;
    self->open = self->envelope->open;
    self->fence = fence;
    self->common = (lane_common){.workload = self->open->workload,
                                 .job_folder = &self->folder.handle,
                                 .plan = &self->plan,
                                 .opened = &self->opened,
                                 .slice = &self->slice,
                                 .threads = self->open->threads,
                                 .timeout_ns = (int64_t)MIN(self->open->timeout_ns, LONGEST_NS),
                                 .order = order,
                                 .sink = sink,
                                 .sink_context = sink_context};
    return self;
}

void session_destroy(session **self) {
    if (*self) {
        crew_free(&(*self)->crew);
        layout_free(&(*self)->plan);
        mount_destroy(&(*self)->target);
        link_free((*self)->envelope);
        free(*self);
        *self = NULL;
    }
}

static bool open_clerk(const session *self, clerk *helper, error *err) {
    *helper = (clerk){0};
    return clerk_open(helper, self->target, self->common.timeout_ns, self->common.order, err);
}

/* Mounts anew, since even the export's own handle may have gone stale. */
static bool mount_target(session *self, error *err) {
    const Msg__Open *open = self->open;
    mount_settings settings = {self->fence, open->direct, open->fsync, open->threads};
    mount *fresh = driver_mount(open->target, &settings, err);
    if (fresh) {
        mount_destroy(&self->target);
        self->common.target = self->target = fresh;
    }
    return fresh != NULL;
}

/* Shows the driver the job's marker, as a sample of the target's files. */
static bool inspect_target(session *self, clerk *helper, error *err) {
    const driver *kind = self->target->driver;
    answer file;
    request call;
    if (!kind->inspect) {
        return true;
    }
    return clerk_find(helper, &self->folder.handle, name_of(MARKER_NAME), &file, &call) ==
                   OUTCOME_OK
               ? kind->inspect(self->target, &file.object, self->open->workload, err)
               : request_failure(&call, err);
}

static bool check_open(const Msg__Open *open, error *err) {
    if (!job_folder_is_name(NULL, open->folder, strlen(open->folder)) ||
        open->agent_index >= open->agent_count || open->threads < 1 ||
        (uint64_t)open->threads * open->agent_count > LANES_MAX || open->timeout_ns == 0) {
        return FAIL(err, "the order to open a job is malformed");
    }
    return workload_check(open->workload, err);
}

bool session_open(session *self, Msg__Opened *opened, error *err) {
    const Msg__Open *open = self->open;
    if (!check_open(open, err) || !mount_target(self, err)) {
        return false;
    }
    self->folder.name = name_of(open->folder);
    self->folder.marker.fingerprint = job_folder_fingerprint(open->workload->shape, open->owner);
    clerk helper;
    bool ok = open_clerk(self, &helper, err);
    if (ok && open->agent_index > 0) {
        ok = job_folder_find(&self->folder, &helper, self->target, err);
    } else if (ok) {
        ok = job_folder_take(&self->folder, &helper, self->target, err) &&
             probe_target(&helper, self->target, &self->folder.handle, open->workload, opened, err);
    }
    ok = ok && inspect_target(self, &helper, err);
    clerk_close(&helper);
    opened->reused = self->folder.reused;
    if (ok) {
        self->crew = crew_make(&self->common, open->agent_index, open->agent_count);
    }
    return ok;
}

/* Finds the job's folder, and waits for the target to finish any work that it still has queued.
 * Sets `stale` if the handles that the lanes hold cannot be trusted. */
static bool reach_folder(session *self, clerk *helper, bool *stale, error *err) {
    request call;
    if (!open_clerk(self, helper, err)) {
        return false;
    }
    outcome found =
        clerk_call_named(helper, OP_LOOKUP, &self->folder.handle, name_of(MARKER_NAME), &call);
    *stale |= found == OUTCOME_STALE;
    if (!*stale) {
        return found != OUTCOME_TIMEOUT || request_failure(&call, err);
    }
    clerk_close(helper);
    return mount_target(self, err) && open_clerk(self, helper, err) &&
           job_folder_find(&self->folder, helper, self->target, err) &&
           inspect_target(self, helper, err);
}

static bool expect(bool state, const char *order, error *err) {
    return state || FAIL(err, "the order to %s is out of turn or malformed", order);
}

bool session_plan(session *self, const Msg__Plan *plan, Msg__Layout *chosen, error *err) {
    const Msg__Workload *workload = self->open->workload;
    clerk helper = {0};
    bool stale = false;
    bool ok = expect(self->folder.held && self->crew.count, "plan", err) &&
              layout_choose(workload->shape, plan->load, chosen, err) &&
              reach_folder(self, &helper, &stale, err) &&
              job_folder_reserve(&self->folder, &helper, chosen, workload_appends(workload),
                                 plan->spares_half, err);
    clerk_close(&helper);
    self->renewed_ns = clock_now_ns();
    return ok;
}

/* Keeps `clean` off the folder through long work. A failure will show in the work itself. */
static void renew_if_due(void *context) {
    session *self = context;
    if (self->folder.held && clock_now_ns() - self->renewed_ns >= RENEW_EVERY_NS) {
        clerk helper;
        error ignored;
        if (open_clerk(self, &helper, &ignored)) {
            job_folder_renew(&self->folder, &helper, 0, &ignored);
        }
        clerk_close(&helper);
        self->renewed_ns = clock_now_ns();
    }
}

static bool is_transfer_size(uint32_t size_bytes) {
    return size_bytes >= 1 && size_bytes <= TRANSFER_MAX_BYTES;
}

bool session_build(session *self, const Msg__Build *build, error *err) {
    self->built = self->prepared = false;
    if (!expect(self->crew.count && build->layout && build->opened &&
                    is_transfer_size(build->opened->max_read_bytes) &&
                    is_transfer_size(build->opened->max_write_bytes),
                "build", err)) {
        return false;
    }
    self->opened.max_read_bytes = MIN(build->opened->max_read_bytes, self->target->max_read_bytes);
    self->opened.max_write_bytes =
        MIN(build->opened->max_write_bytes, self->target->max_write_bytes);
    self->common.reconcile = build->reconcile;
    self->planned_bytes = build->layout->size_bytes;
    const Msg__Workload *workload = self->open->workload;
    layout_free(&self->plan);
    clerk helper = {0};
    bool stale = false;
    bool ok = layout_init(&self->plan, workload->shape, build->layout->load,
                          build->layout->size_factor, err) &&
              (workload->mix[OP_READLINK] == 0 || self->plan.symlink_count > 0 ||
               FAIL(err, "the mix has readlink, and the file set no symlinks")) &&
              reach_folder(self, &helper, &stale, err);
    clerk_close(&helper);
    self->built = ok && crew_run(&self->crew, lane_build, renew_if_due, self, err);
    return self->built;
}

static bool is_sound(const Msg__Slice *slice) {
    bool open_loop = slice->rate >= 1e-6 && slice->rate <= 1e10 && slice->depth == 0;
    bool closed_loop = slice->rate == 0 && slice->depth >= 1 &&
                       slice->depth <= (uint32_t)LANES_MAX * CONNECTIONS_MAX;
    return (open_loop || closed_loop) && slice->connections <= CONNECTIONS_MAX &&
           slice->slots >= 1 && slice->slots <= SLOTS_MAX && slice->warmup_ns <= LONGEST_NS &&
           slice->duration_ns <= LONGEST_NS && slice->drain_ns <= LONGEST_NS &&
           slice->patience_ns <= LONGEST_NS && slice->think_ns <= LONGEST_NS;
}

bool session_prepare(session *self, const Msg__Slice *slice, error *err) {
    self->prepared = false;
    if (!expect(self->built && is_sound(slice), "prepare", err)) {
        return false;
    }
    self->slice = *slice;
    bool stale = false;
    for (uint32_t i = 0; i < self->crew.count; i++) {
        lane_rest(&self->crew.lanes[i]);
        stale |= self->crew.lanes[i].stale;
    }
    clerk helper = {0};
    bool ok = reach_folder(self, &helper, &stale, err);
    /* Only now is it known that every agent has built its part. */
    self->folder.marker.size_bytes = self->planned_bytes;

    int64_t quiet_ns = (int64_t)(slice->warmup_ns + slice->duration_ns + slice->drain_ns) +
                       self->common.timeout_ns;
    self->prepared =
        ok && (!stale || crew_run(&self->crew, lane_refresh, renew_if_due, self, err)) &&
        crew_run(&self->crew, lane_prepare, renew_if_due, self, err) &&
        (!self->folder.held || job_folder_renew(&self->folder, &helper, quiet_ns, err));
    clerk_close(&helper);
    return self->prepared;
}

bool session_go(session *self, Msg__Finished *finished, error *err) {
    link_counters before = links_read(LINKS_FOLDER);
    int64_t cpu_before_ns = cpu_of_process_ns();
    self->common.start_ns = clock_now_ns() + START_DELAY_NS;
    bool ok = expect(self->prepared, "go", err) && crew_run(&self->crew, lane_run, NULL, NULL, err);
    double elapsed_s = ns_to_s(clock_now_ns() - self->common.start_ns);
    link_counters after = links_read(LINKS_FOLDER);
    self->prepared = false;
    *finished = crew_finished(&self->crew);
    /* A folder's requests also run on other threads than the lanes', the kernel's among them. */
    if (finished->folder_requests > 0) {
        finished->cpu_seconds = ns_to_s(cpu_of_process_ns() - cpu_before_ns);
    }
    finished->link_fraction = links_fullest(&before, &after, elapsed_s);
    return ok;
}

bool session_close(session *self, bool keep, error *err) {
    crew_free(&self->crew);
    self->built = self->prepared = false;
    if (!self->folder.held) {
        return true;
    }
    /* A folder that never held a file set is not worth keeping. */
    keep =
        keep && (self->folder.reused || self->folder.marker.size_bytes > 0 || self->plan.folders);
    clerk helper = {0};
    bool stale = false;
    bool ok =
        reach_folder(self, &helper, &stale, err) &&
        (keep ? job_folder_keep : job_folder_remove)(&self->folder, &helper, self->target, err);
    clerk_close(&helper);
    return ok || FAIL_IN(err, "the folder %s is still on the target", self->folder.name.text);
}
