#include "coordinator/study/series.h"

#include <math.h>

#include "common/tally.h"
#include "coordinator/job/json.h"

typedef struct {
    series_second figures;
    uint32_t reports;
    /* Kept only until all reports are in. */
    histogram *latency;
} slot;

struct series {
    const job *settings;
    uint32_t reporters;
    int32_t first_second;
    slot *slots;
    size_t count, capacity, closed_count;
};

series *series_new(const job *settings, const trial_plan *plan, uint32_t reporters) {
    series *self = memory_new(1, sizeof *self);
    self->settings = settings;
    self->reporters = reporters;
    self->first_second = tally_first_second(s_to_ns(plan->warmup_s));
    return self;
}

void series_destroy(series **self) {
    series_close(*self);
    free((*self)->slots);
    free(*self);
    *self = NULL;
}

static void close_next(series *self) {
    slot *second = &self->slots[self->closed_count++];
    const histogram *latency = second->latency;
    second->figures.requests = latency->count;
    second->figures.latency_sum_ns = latency->sum_ns;
    second->figures.p50_ns = histogram_quantile_ns(latency, 0.5);
    second->figures.p99_ns = histogram_quantile_ns(latency, 0.99);
    for (size_t i = 0; i < LIMIT_COUNT; i++) {
        double limit_s = self->settings->limits_s[i];
        second->figures.over_limit[i] =
            limit_s > 0 ? histogram_count_above(latency, s_to_ns(limit_s)) : 0;
    }
    free(second->latency);
    second->latency = NULL;
}

bool series_add(series *self, const Msg__Interval *report) {
    /* Each thread reports every second in order, so none can skip past the newest. */
    int64_t index = (int64_t)report->second - self->first_second;
    if (index < (int64_t)self->closed_count || index > (int64_t)self->count) {
        return false;
    }
    if (index == (int64_t)self->count) {
        self->slots = memory_reserve(self->slots, &self->capacity, self->count + 1, sizeof(slot));
        self->slots[self->count++] = (slot){.latency = memory_new(1, sizeof(histogram))};
    }
    slot *second = &self->slots[index];
    const Msg__Tally *counts = report->tally;
    for (size_t i = 0; i < counts->n_operations; i++) {
        second->figures.errors += counts->operations[i]->errors;
        second->figures.timeouts += counts->operations[i]->timeouts;
        second->figures.unsent += counts->operations[i]->unsent;
        histogram_merge_message(second->latency, counts->operations[i]->latency);
    }
    second->figures.replies += counts->window_replies;
    second->figures.bytes += counts->window_bytes;
    second->figures.outstanding += report->outstanding;
    if (++second->reports >= self->reporters && index == (int64_t)self->closed_count) {
        close_next(self);
    }
    return true;
}

int32_t series_open_second(const series *self) {
    return self->first_second + (int32_t)self->closed_count;
}

const series_second *series_at(const series *self, int32_t second) {
    return second >= self->first_second && second < series_open_second(self)
               ? &self->slots[second - self->first_second].figures
               : NULL;
}

double series_mean_ms(const series_second *second) {
    return second->requests ? round(second->latency_sum_ns / (double)second->requests) / 1e6 : NAN;
}

void series_close(series *self) {
    while (self->closed_count < self->count) {
        close_next(self);
    }
}

json_t *series_to_json(const series *self) {
    int32_t end = series_open_second(self);
    /* The trial may have ended a moment into a second in which nothing happened. */
    if (end > 1 && series_at(self, end - 1)->requests == 0) {
        end--;
    }
    json_t *seconds = json_array();
    for (int32_t i = 0; i < end; i++) {
        const series_second *second = series_at(self, i);
        json_array_append_new(seconds, json_pack("{si so so so so so so so so}", "second", i,
                                                 "requests", json_count(second->requests), "errors",
                                                 json_count(second->errors), "timeouts",
                                                 json_count(second->timeouts), "unsent",
                                                 json_count(second->unsent), "mib",
                                                 json_figure((double)second->bytes / 0x1p20),
                                                 "mean_ms", json_figure(series_mean_ms(second)),
                                                 "p50_ms", json_figure(second->p50_ns / 1e6),
                                                 "p99_ms", json_figure(second->p99_ns / 1e6)));
    }
    return seconds;
}
