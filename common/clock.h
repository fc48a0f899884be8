/* The monotonic clock, whose times are signed nanoseconds, and the date. */
#pragma once

#include <stdint.h>
#include <time.h>

#define MICROSECOND_NS INT64_C(1000)
#define MILLISECOND_NS INT64_C(1000000)
#define SECOND_NS INT64_C(1000000000)

static inline int64_t timespec_to_ns(struct timespec time) {
    return time.tv_sec * SECOND_NS + time.tv_nsec;
}

/* A negative span becomes zero. */
static inline struct timespec timespec_from_ns(int64_t span_ns) {
    int64_t ns = span_ns > 0 ? span_ns : 0;
    return (struct timespec){.tv_sec = ns / SECOND_NS, .tv_nsec = ns % SECOND_NS};
}

static inline int64_t clock_now_ns(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return timespec_to_ns(now);
}

/* Seconds since 1970. It may jump, so it is only for what must outlive this process. */
static inline double clock_date_s(void) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (double)timespec_to_ns(now) / 1e9;
}

static inline double ns_to_s(int64_t ns) {
    return (double)ns / 1e9;
}

static inline int64_t s_to_ns(double seconds) {
    return (int64_t)(seconds * 1e9 + 0.5);
}
