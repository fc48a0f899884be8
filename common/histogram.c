#include "common/histogram.h"

#include <math.h>
#include <string.h>

/* Keeps sums of counts from a peer far from overflow. */
#define BUCKET_COUNT_MAX (UINT64_C(1) << 44)

/* No bucket from here on is occupied. */
static uint32_t bucket_limit(const histogram *values) {
    return values->count ? histogram_bucket(values->max_ns) + 1 : 0;
}

uint64_t histogram_bucket_start_ns(uint32_t bucket) {
    uint32_t shift = MAX(bucket >> HISTOGRAM_PRECISION_BITS, 1) - 1;
    return (uint64_t)(bucket - (shift << HISTOGRAM_PRECISION_BITS)) << shift;
}

static double bucket_middle_ns(uint32_t bucket) {
    return (double)(histogram_bucket_start_ns(bucket) + histogram_bucket_start_ns(bucket + 1) - 1) /
           2;
}

static void merge_moments(histogram *into, double sum_ns, double squares_ns2, uint64_t max_ns) {
    into->sum_ns += sum_ns;
    into->sum_squares_ns2 += squares_ns2;
    into->max_ns = MAX(into->max_ns, max_ns);
}

void histogram_merge(histogram *into, const histogram *from) {
    for (uint32_t i = 0, limit = bucket_limit(from); i < limit; i++) {
        into->buckets[i] += from->buckets[i];
    }
    into->count += from->count;
    merge_moments(into, from->sum_ns, from->sum_squares_ns2, from->max_ns);
}

void histogram_clear(histogram *values) {
    memset(values, 0, offsetof(histogram, buckets) + bucket_limit(values) * sizeof(uint64_t));
}

double histogram_mean_ns(const histogram *values) {
    return values->count ? values->sum_ns / (double)values->count : NAN;
}

double histogram_stddev_ns(const histogram *values) {
    if (values->count == 0) {
        return NAN;
    }
    double mean_ns = histogram_mean_ns(values);
    return sqrt(fmax(values->sum_squares_ns2 / (double)values->count - mean_ns * mean_ns, 0));
}

double histogram_quantile_ns(const histogram *values, double fraction) {
    if (values->count == 0) {
        return NAN;
    }
    uint64_t rank = (uint64_t)fmax(ceil(fraction * (double)values->count - 1e-6), 1);
    uint64_t seen = 0;
    for (uint32_t i = 0; i + 1 < HISTOGRAM_BUCKETS && rank < values->count; i++) {
        seen += values->buckets[i];
        if (seen >= rank) {
            return fmin(bucket_middle_ns(i), (double)values->max_ns);
        }
    }
    return (double)values->max_ns;
}

uint64_t histogram_count_above(const histogram *values, int64_t value_ns) {
    uint64_t count = 0;
    for (uint32_t i = histogram_bucket((uint64_t)value_ns) + 1; i < bucket_limit(values); i++) {
        count += values->buckets[i];
    }
    return count;
}

Msg__Histogram *histogram_to_message(const histogram *values, arena *owner) {
    uint32_t limit = bucket_limit(values);
    Msg__Histogram *message = arena_new(owner, 1, sizeof *message);
    msg__histogram__init(message);
    message->steps = arena_keep(owner, malloc((limit + 1) * sizeof(uint32_t)));
    message->counts = arena_keep(owner, malloc((limit + 1) * sizeof(uint64_t)));
    for (uint32_t i = 0, previous = 0; i < limit; i++) {
        if (values->buckets[i]) {
            message->steps[message->n_steps++] = i - previous;
            message->counts[message->n_counts++] = values->buckets[i];
            previous = i;
        }
    }
    message->sum_ns = values->sum_ns;
    message->sum_squares_ns2 = values->sum_squares_ns2;
    message->max_ns = values->max_ns;
    return message;
}

bool histogram_message_is_sound(const Msg__Histogram *message) {
    if (!message) {
        return true;
    }
    if (message->n_steps != message->n_counts || message->n_steps > HISTOGRAM_BUCKETS) {
        return false;
    }
    if (message->n_steps == 0) {
        return message->max_ns == 0 && message->sum_ns == 0 && message->sum_squares_ns2 == 0;
    }
    uint64_t bucket = 0;
    for (size_t i = 0; i < message->n_steps; i++) {
        bucket += message->steps[i];
        if (message->counts[i] == 0 || message->counts[i] > BUCKET_COUNT_MAX) {
            return false;
        }
    }
    return bucket == histogram_bucket(message->max_ns) && message->sum_ns >= 0 &&
           message->sum_ns < 1e40 && message->sum_squares_ns2 >= 0 &&
           message->sum_squares_ns2 < 1e80;
}

void histogram_merge_message(histogram *into, const Msg__Histogram *message) {
    if (!message) {
        return;
    }
    uint32_t bucket = 0;
    for (size_t i = 0; i < message->n_steps; i++) {
        bucket += message->steps[i];
        into->buckets[bucket] += message->counts[i];
        into->count += message->counts[i];
    }
    merge_moments(into, message->sum_ns, message->sum_squares_ns2, message->max_ns);
}
