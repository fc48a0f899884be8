/* Everything that is counted about requests, over a second or a whole trial. Tallies add up. */
#pragma once

#include "common/clock.h"
#include "common/histogram.h"
#include "common/operation.h"

/* Some requests are always in flight when a window closes. One that ends after it is completed all
 * the same, unless it took this much longer than the fastest request did. */
static inline bool tally_is_overdue(double latency_ns, double fastest_ns, int64_t window_ns) {
    int64_t grace_ns = MIN(window_ns / 10, 250 * MILLISECOND_NS);
    return latency_ns > fastest_ns + (double)grace_ns;
}

/* Seconds are numbered from the start of the measured window, so those of warm-up are negative. */
static inline int32_t tally_first_second(int64_t warmup_ns) {
    return (int32_t)-howmany(warmup_ns, SECOND_NS);
}

enum {
    TALLY_STATUSES_MAX = 64,
    STATUS_NAME_SIZE = 32
};

typedef struct {
    uint64_t errors, timeouts, retransmits;
    /* The timeouts that never left the backlog. */
    uint64_t unsent;
    /* Every request, from its scheduled time. */
    histogram latency;
    /* The requests that were sent, from their first sending. */
    histogram wire_latency;
} operation_tally;

typedef struct {
    operation op;
    char name[STATUS_NAME_SIZE];
    uint64_t count;
} status_count;

/* An empty tally is all zeros. Unless a field says otherwise, it covers the requests that were
 * scheduled in the measured window. */
typedef struct {
    /* Requests sent during warm-up. */
    uint64_t warmup_requests;
    /* Successful replies that arrived inside the window, whenever they were scheduled. */
    uint64_t window_replies, window_bytes;
    /* Requests that ended after the window, too late by tally_is_overdue. */
    uint64_t overdue;
    /* The same, had the agent never been late. */
    uint64_t excused_overdue;
    /* Appends that overwrote the end of a file, since the file set was as large as it may be. */
    uint64_t overwrites;
    /* How long after their time requests were sent, through the agent's own fault. */
    double lateness_sum_ns;
    uint64_t lateness_max_ns;
    /* Errors by status. Kinds beyond the table's size count in `errors` alone. */
    size_t status_count;
    status_count statuses[TALLY_STATUSES_MAX];
    /* Latency, less the most that the agent's own lateness can have added to it. */
    histogram excused_latency;
    operation_tally operations[OPERATION_COUNT];
} tally;

void tally_clear(tally *counts);
void tally_add_status(tally *counts, operation op, const char *name, uint64_t count);

/* Sets `total` to the sum over all operations. */
void tally_total(const tally *counts, operation_tally *total);

Msg__Tally *tally_to_message(const tally *counts, arena *owner);

/* Adds `message` to `counts`. Returns false, and changes nothing, if it is malformed. */
bool tally_merge_message(tally *counts, const Msg__Tally *message);

/* The shares of a folder's requests that the agents' own memory answered. NaN if there were none.
 */
typedef struct {
    double all, reads, writes;
    /* It answered most requests, and most of those that move data: it is what was measured. */
    bool is_most;
} cached_shares;

cached_shares finished_cached_shares(const Msg__Finished *agents);

/* Adds the account of one thread or agent to `all`: sums, but the worst of each fraction. Windows
 * add up too, so the caller divides. */
void finished_merge(Msg__Finished *all, const Msg__Finished *one);
