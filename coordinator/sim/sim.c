/*
 * The client here behaves as an agent does, so that testbed time is comparable: it has a bounded
 * number of calls at the server, sends its backlog only for the drain time, counts the rest as
 * timeouts, and waits for the server to finish what it was sent.
 */
#include "coordinator/sim/sim.h"

#include "common/pacer.h"
#include "common/workload.h"
#include "coordinator/sim/queue.h"

/* What an agent begins with, at the default of 128 calls on a connection. */
#define LEAST_SLOTS (FIRST_CONNECTIONS * 128.0)

struct simulation {
    measurement *trial;
    sim_settings target;
    queue server;
    /* An open loop's arrivals. A closed loop has instead a ring of those that wait. */
    pacer times;
    double *waiting;
    size_t waiting_first, waiting_count;
    double now_ns, window_start_ns, window_end_ns, drain_end_ns;
    /* Requests that arrived from this time on are never sent. */
    double cut_off_ns;
    double least_latency_ns;
    int32_t second;
    uint64_t intervals;
    tally counts;
};

static double next_arrival_ns(const simulation *self) {
    double arrival_ns = !self->waiting        ? self->times.next_ns
                        : self->waiting_count ? self->waiting[self->waiting_first]
                                              : INFINITY;
    return arrival_ns < fmin(self->window_end_ns, self->cut_off_ns) ? arrival_ns : INFINITY;
}

static void take_arrival(simulation *self) {
    if (self->waiting) {
        self->waiting_first = (self->waiting_first + 1) % self->trial->plan.depth;
        self->waiting_count--;
    } else {
        pacer_advance(&self->times);
    }
}

static void count_latency(simulation *self, histogram *into, double arrival_ns, int64_t count) {
    int64_t latency_ns = (int64_t)(self->now_ns - arrival_ns);
    histogram_record(into, latency_ns, count);
    if (self->now_ns >= self->window_end_ns &&
        tally_is_overdue((double)latency_ns, self->least_latency_ns,
                         s_to_ns(self->trial->plan.duration_s))) {
        self->counts.overdue += (uint64_t)count;
    }
}

static void count_reply(simulation *self, double arrival_ns) {
    self->least_latency_ns = MIN(self->least_latency_ns, self->now_ns - arrival_ns);
    self->counts.window_replies +=
        self->now_ns >= self->window_start_ns && self->now_ns < self->window_end_ns;
    if (arrival_ns >= self->window_start_ns) {
        count_latency(self, &self->counts.operations[OP_NULL].wire_latency, arrival_ns, 1);
    } else {
        self->counts.warmup_requests++;
    }
    if (self->waiting) {
        size_t last = (self->waiting_first + self->waiting_count++) % self->trial->plan.depth;
        self->waiting[last] = self->now_ns;
    }
}

/* Returns false if nothing is left to happen. */
static bool run_until(simulation *self, double end_ns) {
    queue *server = &self->server;
    while (true) {
        double arrival_ns = next_arrival_ns(self), departure_ns = queue_next_departure_ns(server);
        bool is_free = queue_has_free_worker(server);
        bool arrives =
            arrival_ns <= departure_ns && (is_free || (server->room >= 1 && !self->waiting));
        double event_ns = arrives ? MAX(arrival_ns, self->now_ns) : departure_ns;
        if (event_ns >= end_ns) {
            return !isinf(event_ns);
        }
        self->now_ns = event_ns;
        if (!arrives) {
            count_reply(self, queue_finish(server).arrival_ns);
        } else if (is_free) {
            take_arrival(self);
            queue_start(server, arrival_ns, event_ns);
        } else if (queue_absorbs(server, event_ns)) {
            take_arrival(self);
            count_reply(self, arrival_ns);
        }
    }
}

/* The oldest of the backlog are at the server already. The others are timeouts, at their age. */
static void write_off_backlog(simulation *self) {
    const trial_plan *plan = &self->trial->plan;
    double slots =
        fmax(LEAST_SLOTS, pacer_slots_needed(plan->rate, job_patience_s(self->trial->settings)));
    self->cut_off_ns = self->waiting ? INFINITY : self->times.next_ns + slots / plan->rate * 1e9;
    self->now_ns = self->drain_end_ns;
    self->drain_end_ns = INFINITY;
    operation_tally *kind = &self->counts.operations[OP_NULL];
    pacer rest = self->times;
    rest.next_ns = self->cut_off_ns;
    int64_t stride =
        self->waiting ? 1 : pacer_hurry(&rest, self->window_start_ns, self->window_end_ns);
    for (; rest.next_ns < self->window_end_ns; pacer_advance(&rest)) {
        count_latency(self, &kind->latency, rest.next_ns, stride);
        kind->timeouts += (uint64_t)stride;
        kind->unsent += (uint64_t)stride;
    }
}

/* What the mean request moves, if the workload says so plainly, and otherwise nothing. */
static double request_bytes(const job *settings) {
    return settings->io_bytes > 0                    ? settings->io_bytes
           : job_has(settings, "workload.size_mean") ? settings->size_mean_bytes
           : settings->stream_bytes > 0              ? settings->transfer_bytes
                                                     : 0;
}

static void report(simulation *self) {
    tally *counts = &self->counts;
    operation_tally *kind = &counts->operations[OP_NULL];
    histogram_merge(&kind->latency, &kind->wire_latency);
    histogram_merge(&counts->excused_latency, &kind->latency);
    counts->excused_overdue = counts->overdue;
    counts->window_bytes = counts->window_replies * (uint64_t)request_bytes(self->trial->settings);

    double end_ns = fmin(self->window_start_ns + (self->second + 1) * 1e9, self->window_end_ns);
    double backlog = self->trial->plan.rate * fmax(end_ns - next_arrival_ns(self), 0) / 1e9;
    arena parts = {0};
    Msg__Interval message = MSG__INTERVAL__INIT;
    message.second = self->second++;
    message.tally = tally_to_message(counts, &parts);
    message.outstanding = self->server.busy_count + (uint64_t)backlog;
    measurement_add_interval(self->trial, &message);
    arena_clear(&parts);
    tally_clear(counts);
    self->intervals++;
}

bool sim_run_second(simulation *self) {
    double end_ns = self->window_start_ns + (self->second + 1) * 1e9;
    bool more = run_until(self, fmin(end_ns, self->drain_end_ns));
    if (more && self->drain_end_ns < end_ns) {
        write_off_backlog(self);
        more = run_until(self, end_ns);
    }
    report(self);
    if (measurement_should_stop(self->trial)) {
        self->window_end_ns = self->drain_end_ns = end_ns;
        return true;
    }
    return more || end_ns < self->window_end_ns;
}

/* A cache holds the same part of any file set that is read evenly. Read-ahead halves the cost of a
 * miss that is sequential. */
static double loaded_capacity(const sim_settings *target, const job *settings) {
    double size_bytes = settings->fileset_bytes > 0 ? settings->fileset_bytes : 0x1p30;
    double missed = target->cache_bytes > 0 ? fmax(1 - target->cache_bytes / size_bytes, 0) : 0;
    double work = 1 + workload_share(&settings->workload, OP_READ) * missed * (target->miss - 1) *
                          (1 - settings->sequential_fraction / 2);
    work += target->bandwidth_bytes > 0
                ? request_bytes(settings) / target->bandwidth_bytes * target->capacity
                : 0;
    return target->capacity / work;
}

simulation *sim_begin(measurement *trial, uint64_t index) {
    const job *settings = trial->settings;
    const trial_plan *plan = &trial->plan;
    sim_settings target;
    error ignored;
    sim_settings_parse(settings->target, &target, &ignored);
    uint64_t seed =
        rng_derive(rng_derive((uint64_t)settings->seed, (uint64_t)(target.seed + 1)), index);

    simulation *self = memory_new(1, sizeof *self);
    self->trial = trial;
    self->target = target;
    self->target.capacity = loaded_capacity(&target, settings);
    self->server = queue_make(&self->target, rng_derive(seed, 0));
    if (plan->depth) {
        self->waiting = memory_new(plan->depth, sizeof(double));
        self->waiting_count = plan->depth;
    } else {
        self->times =
            pacer_make(plan->rate, settings->arrivals == ARRIVALS_EVEN, 0.5, rng_derive(seed, 1));
    }
    self->window_start_ns = (double)s_to_ns(plan->warmup_s);
    self->window_end_ns = self->window_start_ns + (double)s_to_ns(plan->duration_s);
    self->drain_end_ns = self->window_end_ns + trial_plan_drain_s(plan, settings) * 1e9;
    self->cut_off_ns = self->least_latency_ns = INFINITY;
    self->second = series_open_second(trial->seconds);
    return self;
}

double sim_end(simulation **self_pointer) {
    simulation *self = *self_pointer;
    Msg__Finished finished = MSG__FINISHED__INIT;
    finished.intervals = self->intervals;
    finished.window_ns = (uint64_t)(self->window_end_ns - self->window_start_ns);
    measurement_add_finished(self->trial, &finished);
    double bench_seconds =
        queue_at_rest_ns(&self->server, fmax(self->now_ns, self->window_end_ns)) / 1e9;
    free(self->server.busy);
    free(self->waiting);
    free(self);
    *self_pointer = NULL;
    return bench_seconds;
}
