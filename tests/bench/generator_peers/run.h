/* What the programs here share: arguments, the clock, and a client's result. */
#ifndef GENERATOR_PEERS_RUN_H
#define GENERATOR_PEERS_RUN_H

#include <err.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum {
    DEPTH_MAX = 1024,
    DURATION_MAX_S = 600
};

static inline double parse_number(const char *name, const char *text, double low, double high) {
    char *end = NULL;
    double value = strtod(text, &end);
    if (end == text || *end != '\0' || !(value >= low && value <= high)) {
        errx(2, "%s must be from %.10g to %.10g, not '%s'", name, low, high, text);
    }
    return value;
}

static inline double clock_s(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static inline void print_result(uint64_t reads) {
    printf("{\"reads\": %" PRIu64 ", \"cpu_seconds\": %.6f}\n", reads,
           clock_s(CLOCK_PROCESS_CPUTIME_ID));
}

#endif
