/*
 * Each turn sends what is due, sleeps until more is due or a reply comes, and counts the replies.
 * The clock is read once for a batch, and nothing is allocated.
 *
 * When the window has closed, a backlog is still sent for the drain time, and what is left of it
 * then counts as timeouts. The trial ends when the calls in flight have, so that the next one finds
 * the target at rest. All times here count from the start of the trial.
 */
#include "agent/load/loop.h"

#include <sys/prctl.h>

#include "agent/load/cpu.h"
#include "agent/load/lateness.h"
#include "common/pacer.h"

/* Above 20,000 a second, requests wait up to this long to share a system call. */
#define BATCH_NS (50 * MICROSECOND_NS)
/* The longest sleeps, with calls in flight and without. Waking shows if we were paused. */
#define WATCH_NS (2 * MILLISECOND_NS)
#define IDLE_NS (10 * MILLISECOND_NS)
#define SPIN_MAX_NS (300 * MICROSECOND_NS)
#define DOZE_MIN_NS (20 * MICROSECOND_NS)
#define DOZE_MAX_NS (250 * MICROSECOND_NS)
#define ABANDON_NS (200 * MILLISECOND_NS)

enum {
    DOZES_IN_A_LATENCY = 50,
    /* After this much, replies get their turn. */
    BATCH_REQUESTS = 512,
    BATCH_WRITE_BYTES = 1 << 20
};

struct loop {
    loop_plan plan;
    pacer times;
    lateness late;
    int64_t origin_ns, now_ns;
    int64_t window_start_ns, window_end_ns, drain_end_ns, give_up_ns;
    int64_t last_batch_ns, last_turn_ns, oversleep_ns, typical_wire_ns;
    load_request *requests, **idle;
    uint32_t idle_count, in_flight;
    /* In a closed loop with think time: a ring of those that wait, each until its `scheduled_ns`.
     */
    load_request **thinking;
    uint32_t thinking_first, thinking_count;
    bool stale;
    int32_t second;
    uint64_t intervals;
    tally counts;
};

static bool is_open_loop(const loop *self) {
    return self->plan.rate > 0;
}

loop *loop_new(const loop_plan *plan) {
    const Msg__Slice *slice = plan->slice;
    loop *self = memory_new(1, sizeof *self);
    self->plan = *plan;
    if (is_open_loop(self)) {
        self->times = pacer_make(plan->rate, slice->even_arrivals,
                                 (plan->place.index + 0.5) / plan->place.count,
                                 rng_derive(~slice->seed, plan->place.index));
    }
    self->window_start_ns = (int64_t)slice->warmup_ns;
    self->window_end_ns = self->window_start_ns + (int64_t)slice->duration_ns;
    self->drain_end_ns = self->window_end_ns + (int64_t)slice->drain_ns;
    self->give_up_ns = INT64_MAX;
    self->second = tally_first_second(self->window_start_ns);

    uint32_t count = is_open_loop(self) ? plan->way->capacity : plan->depth;
    self->requests = memory_new(count, sizeof *self->requests);
    self->idle = memory_new(count, sizeof(load_request *));
    self->thinking =
        slice->think_ns && !is_open_loop(self) ? memory_new(count, sizeof(load_request *)) : NULL;
    for (; self->idle_count < count; self->idle_count++) {
        self->idle[self->idle_count] = &self->requests[count - 1 - self->idle_count];
    }
    return self;
}

void loop_destroy(loop **self) {
    if (*self) {
        free((*self)->requests);
        free((*self)->idle);
        free((*self)->thinking);
        free(*self);
        *self = NULL;
    }
}

/* When the next request is due, or INT64_MAX if none ever will be. */
static int64_t due_ns(const loop *self) {
    int64_t next_ns = is_open_loop(self) ? pacer_next_ns(&self->times) : self->now_ns;
    bool wanted = is_open_loop(self) || self->idle_count > 0;
    if (!wanted && self->thinking_count > 0) {
        wanted = true;
        next_ns = MAX(next_ns, self->thinking[self->thinking_first]->scheduled_ns);
    }
    return wanted && next_ns < self->window_end_ns ? next_ns : INT64_MAX;
}

static void send_one(loop *self, int64_t scheduled_ns) {
    load_request *next = self->idle[--self->idle_count];
    generator_next(self->plan.requests, next);
    next->scheduled_ns = scheduled_ns;
    next->excuse_ns = self->late.excuse_ns;
    next->request.sent_ns = self->origin_ns + self->now_ns;
    self->plan.way->driver->submit(self->plan.way, &next->request);
    self->in_flight++;
    if (scheduled_ns < self->window_start_ns) {
        self->counts.warmup_requests++;
        return;
    }
    int64_t late_ns = MIN(self->late.own_lag_ns, self->now_ns - scheduled_ns);
    self->counts.lateness_sum_ns += (double)late_ns;
    self->counts.lateness_max_ns = MAX(self->counts.lateness_max_ns, (uint64_t)late_ns);
    self->counts.overwrites += next->overwrites;
}

static void rest(loop *self, load_request *done) {
    if (self->thinking) {
        done->scheduled_ns = self->now_ns + (int64_t)((double)self->plan.slice->think_ns *
                                                      done->request.moved_bytes / 0x1p20);
        self->thinking[(self->thinking_first + self->thinking_count++) % self->plan.depth] = done;
    } else {
        self->idle[self->idle_count++] = done;
    }
}

/* Returns whether a request is due and has no room. */
static bool send_due(loop *self) {
    for (; self->thinking_count > 0 &&
           self->thinking[self->thinking_first]->scheduled_ns <= self->now_ns;
         self->thinking_count--) {
        self->idle[self->idle_count++] = self->thinking[self->thinking_first];
        self->thinking_first = (self->thinking_first + 1) % self->plan.depth;
    }
    channel *way = self->plan.way;
    uint64_t written_bytes = 0;
    for (int sent = 0; sent < BATCH_REQUESTS && written_bytes < BATCH_WRITE_BYTES; sent++) {
        int64_t scheduled_ns = due_ns(self);
        if (scheduled_ns > self->now_ns) {
            break;
        }
        if (self->idle_count == 0 || !way->driver->has_room(way)) {
            return true;
        }
        const request *call = &self->idle[self->idle_count - 1]->request;
        send_one(self, scheduled_ns);
        written_bytes += call->op == OP_WRITE ? call->size_bytes : 0;
        self->last_batch_ns = sent + 1 < BATCH_REQUESTS && written_bytes < BATCH_WRITE_BYTES
                                  ? self->now_ns
                                  : -BATCH_NS;
        if (is_open_loop(self)) {
            pacer_advance(&self->times);
        }
    }
    return false;
}

static bool is_overdue(const loop *self, int64_t latency_ns) {
    return tally_is_overdue((double)latency_ns, (double)self->late.floor_ns,
                            (int64_t)self->plan.slice->duration_ns);
}

static void count_latency(loop *self, operation op, int64_t latency_ns, int64_t excuse_ns,
                          int64_t count) {
    tally *counts = &self->counts;
    histogram_record(&counts->operations[op].latency, latency_ns, count);
    histogram_record(&counts->excused_latency, latency_ns - excuse_ns, count);
    if (self->now_ns >= self->window_end_ns && is_overdue(self, latency_ns)) {
        counts->overdue += (uint64_t)count;
        counts->excused_overdue += is_overdue(self, latency_ns - excuse_ns) ? (uint64_t)count : 0;
    }
}

static void count_ended(loop *self, const load_request *ended) {
    const request *call = &ended->request;
    tally *counts = &self->counts;
    int64_t latency_ns = self->now_ns - ended->scheduled_ns;
    int64_t excuse_ns =
        lateness_excuse(&self->late, ended->scheduled_ns, latency_ns, ended->excuse_ns);
    if (call->outcome == OUTCOME_OK && self->now_ns >= self->window_start_ns &&
        self->now_ns < self->window_end_ns) {
        counts->window_replies++;
        counts->window_bytes += call->moved_bytes;
    }
    self->stale |= call->outcome == OUTCOME_STALE;
    if (ended->scheduled_ns < self->window_start_ns) {
        return;
    }
    operation_tally *kind = &counts->operations[call->op];
    count_latency(self, call->op, latency_ns, MIN(excuse_ns + call->held_ns, latency_ns), 1);
    counts->lateness_sum_ns += (double)call->held_ns;
    counts->lateness_max_ns = MAX(counts->lateness_max_ns, (uint64_t)call->held_ns);
    histogram_record(
        &kind->wire_latency,
        call->served_ns ? call->served_ns : self->origin_ns + self->now_ns - call->sent_ns, 1);
    kind->retransmits += call->retransmits;
    if (call->outcome == OUTCOME_TIMEOUT) {
        kind->timeouts++;
    } else if (call->outcome != OUTCOME_OK) {
        kind->errors++;
        tally_add_status(counts, call->op, call->status, 1);
    }
}

static double backlog(const loop *self) {
    int64_t first_ns = due_ns(self), last_ns = MIN(self->now_ns, self->window_end_ns);
    return first_ns < last_ns ? ns_to_s(last_ns - first_ns) * self->plan.rate : 0;
}

/* Counts the requests that were never sent as timeouts, at their age. */
static void write_off_backlog(loop *self) {
    if (!is_open_loop(self)) {
        return;
    }
    int64_t stride =
        pacer_hurry(&self->times, (double)self->window_start_ns, (double)self->window_end_ns);
    for (; due_ns(self) != INT64_MAX; pacer_advance(&self->times)) {
        operation op = generator_skip(self->plan.requests);
        int64_t age_ns = self->now_ns - due_ns(self);
        count_latency(self, op, age_ns, MIN(age_ns, self->late.excuse_ns), stride);
        self->counts.operations[op].timeouts += (uint64_t)stride;
        self->counts.operations[op].unsent += (uint64_t)stride;
    }
}

static Msg__Finished take_account(const loop *self) {
    channel *way = self->plan.way;
    return way->driver->take_account ? way->driver->take_account(way)
                                     : (Msg__Finished)MSG__FINISHED__INIT;
}

static void end_second(loop *self) {
    uint64_t outstanding = self->in_flight + (uint64_t)backlog(self);
    self->plan.sink(self->plan.sink_context, self->second++, &self->counts, outstanding);
    self->intervals++;
    tally_clear(&self->counts);
    if (self->second == 0) {
        /* What the driver counted during warm-up is dropped. */
        take_account(self);
    }
}

/* A sleep ends late by some tens of microseconds, which at a low rate would be a good part of a
 * fast server's latency. So it is cut short and the rest is spun, for a tenth of the time at most.
 */
static int64_t spin_ns(const loop *self) {
    return MIN(MIN(2 * self->oversleep_ns, SPIN_MAX_NS), (int64_t)(self->times.mean_gap_ns / 10));
}

static int64_t wake_ns(const loop *self, bool blocked) {
    int64_t latest_ns = self->now_ns + (self->in_flight ? WATCH_NS : IDLE_NS);
    if (self->now_ns < self->window_end_ns) {
        latest_ns = MIN(latest_ns, self->window_end_ns);
    }
    if (blocked || due_ns(self) == INT64_MAX) {
        return latest_ns;
    }
    int64_t send_ns = MAX(due_ns(self) - spin_ns(self), self->last_batch_ns + BATCH_NS);
    return MAX(MIN(latest_ns, send_ns), self->now_ns);
}

static void obey_stop(loop *self) {
    stop_level stop = atomic_load_explicit(&self->plan.order->stop, memory_order_relaxed);
    if (stop != STOP_NO) {
        self->window_end_ns = MIN(self->window_end_ns, self->now_ns);
        self->drain_end_ns = MIN(self->drain_end_ns, self->now_ns);
    }
    if (stop == STOP_ABANDON) {
        self->give_up_ns = MIN(self->give_up_ns, self->now_ns + ABANDON_NS);
    }
}

/* Waking for every reply would take a whole CPU at a few hundred thousand a second. So the turns of
 * a fast open loop are spaced out, by a time that is too small a part of the server's latency to
 * show in it. Returns the time asleep. */
static int64_t doze(loop *self, int64_t turn_start_ns) {
    int64_t spacing_ns = MIN(self->typical_wire_ns / DOZES_IN_A_LATENCY, DOZE_MAX_NS);
    int64_t doze_ns = self->last_turn_ns + spacing_ns - turn_start_ns;
    if (!is_open_loop(self) || (double)spacing_ns < self->times.mean_gap_ns ||
        doze_ns < DOZE_MIN_NS) {
        doze_ns = 0;
    } else {
        struct timespec length = timespec_from_ns(doze_ns);
        nanosleep(&length, NULL);
    }
    self->now_ns = clock_now_ns() - self->origin_ns;
    self->last_turn_ns = self->now_ns;
    return doze_ns;
}

static void take_turn(loop *self, int64_t *turn_start_ns) {
    int64_t dozed_ns = doze(self, *turn_start_ns);
    bool may_send = (!is_open_loop(self) || self->now_ns >= self->last_batch_ns + BATCH_NS) &&
                    !order_has_lapsed(self->plan.order, self->origin_ns + self->now_ns);
    turn this = {.start_ns = *turn_start_ns, .blocked = may_send && send_due(self)};
    int64_t deadline_ns = wake_ns(self, this.blocked), planned_ns = deadline_ns - self->now_ns;
    channel *way = self->plan.way;
    harvest ended = way->driver->exchange(way, self->origin_ns + deadline_ns);

    *turn_start_ns = this.end_ns = self->now_ns = ended.now_ns - self->origin_ns;
    this.slept_ns = dozed_ns + MIN(ended.waited_ns, planned_ns);
    this.lag_ns = is_open_loop(self) ? MAX(self->now_ns - due_ns(self), 0) : 0;
    lateness_after_turn(&self->late, &this);
    if (ended.count == 0 && planned_ns > BATCH_NS && self->now_ns > deadline_ns) {
        self->oversleep_ns +=
            (MIN(self->now_ns - deadline_ns, SPIN_MAX_NS) - self->oversleep_ns) / 8;
    }
    while (self->now_ns >= self->window_start_ns + (self->second + 1) * SECOND_NS) {
        end_second(self);
    }
    for (size_t i = 0; i < ended.count; i++) {
        load_request *done = (load_request *)ended.requests[i];
        count_ended(self, done);
        generator_done(self->plan.requests, done);
        rest(self, done);
    }
    self->in_flight -= (uint32_t)ended.count;
    if (ended.count > 0) {
        self->typical_wire_ns +=
            (ended.now_ns - ended.requests[0]->sent_ns - self->typical_wire_ns) / 16;
    }
}

static Msg__Finished summarize(const loop *self, cpu_use before) {
    cpu_use after = cpu_use_now();
    double elapsed_ns = (double)MAX(self->now_ns, 1);
    double running_ns = (double)(after.running_ns - before.running_ns);
    double queued_ns = (double)(after.queued_ns - before.queued_ns);
    channel_health health = self->plan.way->driver->health(self->plan.way);
    Msg__Finished result = take_account(self);
    result.intervals = self->intervals;
    result.window_ns = (uint64_t)MAX(self->window_end_ns - self->window_start_ns, 0);
    result.cpu_seconds = running_ns / 1e9;
    result.busy_fraction = running_ns / fmax(elapsed_ns - queued_ns, fmax(running_ns, 1));
    result.paused_fraction = (double)self->late.paused_ns / elapsed_ns;
    result.blocked_fraction = (double)self->late.blocked_ns / elapsed_ns;
    result.least_latency_ns = (uint64_t)self->late.floor_ns;
    result.slots = health.open_slots;
    result.dropped_replies = health.dropped_replies;
    return result;
}

Msg__Finished loop_run(loop *self, int64_t start_ns) {
    /* By default, the kernel may end every sleep 50 microseconds late. */
    prctl(PR_SET_TIMERSLACK, 1UL);
    struct timespec start = timespec_from_ns(start_ns);
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &start, NULL);
    cpu_use before = cpu_use_now();
    take_account(self);
    self->origin_ns = start_ns;
    self->last_batch_ns = -BATCH_NS;
    int64_t turn_start_ns = 0;
    while (self->now_ns < self->give_up_ns &&
           (self->now_ns < self->window_end_ns || self->in_flight || due_ns(self) != INT64_MAX)) {
        take_turn(self, &turn_start_ns);
        obey_stop(self);
        if (self->now_ns >= self->drain_end_ns) {
            write_off_backlog(self);
        }
    }
    end_second(self);
    return summarize(self, before);
}

bool loop_met_stale_handles(const loop *self) {
    return self->stale;
}
