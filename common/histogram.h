/*
 * A log-linear histogram of nanoseconds.
 *
 * Values under 128 have a bucket each. Above that, each power of two is cut into 64 buckets, so a
 * bucket's middle is within 0.8% of every value in it. The last bucket also takes everything
 * above 2^40 ns (18 minutes). The count, the sum and the maximum do not pass through the buckets.
 * History stores bucket indexes, so this layout cannot change.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/memory.h"
#include "control.pb-c.h"

enum {
    HISTOGRAM_PRECISION_BITS = 6,
    HISTOGRAM_BUCKETS = 35 << HISTOGRAM_PRECISION_BITS
};

/* An empty histogram is all zeros. */
typedef struct {
    uint64_t count;
    uint64_t max_ns;
    /* Exact up to 2^53 ns, and within one part in 10^15 for each addition after that. */
    double sum_ns;
    double sum_squares_ns2;
    uint64_t buckets[HISTOGRAM_BUCKETS];
} histogram;

static inline uint32_t histogram_bucket(uint64_t value_ns) {
    uint32_t shift = (uint32_t)(63 - HISTOGRAM_PRECISION_BITS -
                                __builtin_clzll(value_ns | 1U << HISTOGRAM_PRECISION_BITS));
    uint32_t bucket = (shift << HISTOGRAM_PRECISION_BITS) + (uint32_t)(value_ns >> shift);
    return MIN(bucket, HISTOGRAM_BUCKETS - 1);
}

/* The least value in a bucket. */
uint64_t histogram_bucket_start_ns(uint32_t bucket);

/* Records `count` samples of a value that is not negative. */
static inline void histogram_record(histogram *into, int64_t value_ns, int64_t count) {
    double total_ns = (double)value_ns * (double)count;
    into->buckets[histogram_bucket((uint64_t)value_ns)] += (uint64_t)count;
    into->count += (uint64_t)count;
    into->max_ns = MAX(into->max_ns, (uint64_t)value_ns);
    into->sum_ns += total_ns;
    into->sum_squares_ns2 += total_ns * (double)value_ns;
}

void histogram_merge(histogram *into, const histogram *from);
void histogram_clear(histogram *values);

/* These are NaN for an empty histogram. */
double histogram_mean_ns(const histogram *values);
double histogram_stddev_ns(const histogram *values);
/* The smallest value that at least `fraction` of the samples do not exceed. */
double histogram_quantile_ns(const histogram *values, double fraction);

/* How many samples are in the buckets above that of `value_ns`. */
uint64_t histogram_count_above(const histogram *values, int64_t value_ns);

Msg__Histogram *histogram_to_message(const histogram *values, arena *owner);

/* Whether `message` describes a histogram. NULL describes an empty one. */
bool histogram_message_is_sound(const Msg__Histogram *message);

/* Merges a message that is sound. */
void histogram_merge_message(histogram *into, const Msg__Histogram *message);
