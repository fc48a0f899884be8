#include "coordinator/study/measurement.h"

#include <math.h>

#include "common/text.h"
#include "coordinator/study/verdict.h"

measurement *measurement_new(const job *settings, const trial_plan *plan, uint32_t reporters) {
    measurement *self = memory_new(1, sizeof *self);
    self->settings = settings;
    self->plan = *plan;
    self->seconds = series_new(settings, plan, reporters);
    msg__finished__init(&self->agents);
    return self;
}

void measurement_destroy(measurement **self) {
    if (*self) {
        series_destroy(&(*self)->seconds);
        free(*self);
        *self = NULL;
    }
}

void measurement_spoil(measurement *self, const char *reason) {
    if (!self->spoiled[0]) {
        text_copy_plain(self->spoiled, sizeof self->spoiled, reason);
    }
}

void measurement_add_interval(measurement *self, const Msg__Interval *report) {
    self->intervals++;
    if (!tally_merge_message(&self->counts, report->tally) || !series_add(self->seconds, report)) {
        measurement_spoil(self, "an agent sent a report that was malformed or out of turn");
    }
}

static bool is_fraction(double value) {
    return value >= 0 && value < 2;
}

void measurement_add_finished(measurement *self, const Msg__Finished *report) {
    if (!report || report->window_ns > (uint64_t)s_to_ns(self->plan.duration_s) ||
        !(report->cpu_seconds >= 0) || !is_fraction(report->busy_fraction) ||
        !is_fraction(report->paused_fraction) || !is_fraction(report->blocked_fraction) ||
        !is_fraction(report->link_fraction)) {
        measurement_spoil(self, "an agent's account of the trial was malformed");
        return;
    }
    finished_merge(&self->agents, report);
    self->finished_count++;
}

static void sum_closed_seconds(measurement *self) {
    for (; self->summed_seconds < series_open_second(self->seconds); self->summed_seconds++) {
        const series_second *second = series_at(self->seconds, self->summed_seconds);
        self->so_far.latency_sum_ns += second->latency_sum_ns;
        self->so_far.errors += second->errors + second->timeouts;
        self->so_far.outstanding = second->outstanding;
        for (size_t i = 0; i < LIMIT_COUNT; i++) {
            self->so_far.over_limit[i] += second->over_limit[i];
        }
    }
}

static bool is_certain(const measurement *self) {
    const series_second *so_far = &self->so_far;
    const double *limits_s = self->settings->limits_s;
    double rate = self->plan.rate, expected = rate * self->plan.duration_s;
    /* Counts of arrivals are taken four standard deviations on the side that delays the stop. */
    double requests = expected + 4 * sqrt(expected);
    double waiting = fmin((double)so_far->outstanding, rate * self->summed_seconds);
    waiting = fmax(waiting - 4 * sqrt(waiting), 0);
    /* The requests that wait are at least as old as the same number of the latest arrivals. */
    double latency_sum_s = so_far->latency_sum_ns / 1e9 + waiting * waiting / (2 * rate);

    bool certain = (double)so_far->errors > FAILED_SHARE_MAX * requests ||
                   (limits_s[LIMIT_MEAN] > 0 && latency_sum_s > limits_s[LIMIT_MEAN] * requests);
    for (size_t i = LIMIT_P95; i < LIMIT_COUNT; i++) {
        double slow = (double)so_far->over_limit[i] + fmax(waiting - rate * limits_s[i], 0);
        certain |= limits_s[i] > 0 && slow > LIMIT_TAIL_SHARES[i] * requests;
    }
    return certain;
}

bool measurement_should_stop(measurement *self) {
    sum_closed_seconds(self);
    if (!self->plan.may_stop_early || self->stopped_early || self->summed_seconds == 0 ||
        self->summed_seconds >= self->plan.duration_s) {
        return false;
    }
    return self->stopped_early = is_certain(self);
}
