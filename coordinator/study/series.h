/* A trial second by second, merged over all the threads that report. */
#pragma once

#include "common/tally.h"
#include "coordinator/study/trial.h"

typedef struct {
    /* The measured requests that ended in this second. */
    uint64_t requests, errors, timeouts, unsent;
    double latency_sum_ns, p50_ns, p99_ns;
    /* How many of them were slower than each latency limit. */
    uint64_t over_limit[LIMIT_COUNT];
    /* Successful replies inside the window, to requests from the warm-up too. */
    uint64_t replies, bytes;
    /* At its end. */
    uint64_t outstanding;
} series_second;

typedef struct series series;

series *series_new(const job *settings, const trial_plan *plan, uint32_t reporters);
void series_destroy(series **self);

/* Takes an interval whose tally is sound. Returns false if its second is out of turn. */
bool series_add(series *self, const Msg__Interval *report);

/* The first second for which some report is still to come. Negative during warm-up. */
int32_t series_open_second(const series *self);

/* Returns a second before the open one, or NULL. */
const series_second *series_at(const series *self, int32_t second);

/* NaN for a second in which no request ended. */
double series_mean_ms(const series_second *second);

/* Takes every second as it stands, when no more reports will come. */
void series_close(series *self);

/* The seconds from the start of the measured window. */
json_t *series_to_json(const series *self);
