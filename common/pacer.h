/*
 * When each request of an open loop is due, counted from the start of the trial.
 *
 * Only the next time is kept. A backlog is no more than that time lying in the past, so it takes
 * no memory however long it grows.
 */
#pragma once

#include <stdbool.h>

#include "common/rng.h"

typedef struct {
    rng source;
    double next_ns, mean_gap_ns;
    bool even;
} pacer;

/* With even arrivals, the first request is due `phase` of a gap after the start. */
static inline pacer pacer_make(double rate, bool even, double phase, uint64_t seed) {
    pacer times = {.source = {seed}, .mean_gap_ns = 1e9 / rate, .even = even};
    times.next_ns = times.mean_gap_ns * (even ? phase : rng_exponential(&times.source));
    return times;
}

static inline int64_t pacer_next_ns(const pacer *times) {
    return (int64_t)times->next_ns;
}

static inline void pacer_advance(pacer *times) {
    times->next_ns += times->mean_gap_ns * (times->even ? 1 : rng_exponential(&times->source));
}

/* For writing off a backlog that will never be sent, in bounded time. Only its part in the measured
 * window counts, so this skips to `start_ns`. It makes each advance up to `end_ns` stand for
 * several requests if need be, and returns for how many. */
static inline int64_t pacer_hurry(pacer *times, double start_ns, double end_ns) {
    const double most_advances = 200000;
    times->next_ns = fmax(times->next_ns, start_ns);
    double backlog = fmax(end_ns - times->next_ns, 0) / times->mean_gap_ns;
    int64_t stride = (int64_t)(backlog / most_advances) + 1;
    times->mean_gap_ns *= (double)stride;
    times->even |= stride > 1;
    return stride;
}

/* An open loop gets twice the slots that Little's law says its rate fills at the tightest limit.
 * Then a full channel means that the server is past that limit, and not that we held it back. */
static inline double pacer_slots_needed(double rate, double patience_s) {
    return 2 * rate * patience_s;
}
