/* Makes the requests that are not load: those that build, inspect and remove a file set. */
#pragma once

#include <stdatomic.h>

#include "agent/driver.h"

typedef enum {
    STOP_NO,
    /* End the order in good order: a trial's window closes now. */
    STOP_EARLY,
    STOP_ABANDON
} stop_level;

/* What the threads that carry out an order share with the one that talks to the coordinator. */
typedef struct {
    _Atomic stop_level stop;
    _Atomic uint64_t work_done, work_total;
    /* Nothing may be sent after this time, unless it is zero. The threads look for themselves,
     * since after a freeze they may wake before the one that would stop them. */
    _Atomic int64_t lease_end_ns;
} order_state;

static inline bool order_has_lapsed(const order_state *order, int64_t now_ns) {
    int64_t end_ns = atomic_load_explicit(&order->lease_end_ns, memory_order_relaxed);
    return end_ns && now_ns > end_ns;
}

typedef struct {
    channel *way;
    int64_t timeout_ns;
    order_state *order;
    uint32_t max_write_bytes;
} clerk;

/* Close the clerk whether or not this succeeds. */
bool clerk_open(clerk *self, const mount *target, int64_t timeout_ns, order_state *order,
                error *err);
void clerk_close(clerk *self);

/* A chain of requests about one item. */
typedef struct {
    request request;
    answer answer;
    size_t item;
    /* For the errand's own use. Zero at first. */
    uint64_t verifier;
    int restarts;
    /* How many more times the request is made if it times out. */
    int retries;
} errand;

typedef enum {
    ERRAND_GOES_ON,
    ERRAND_DONE,
    ERRAND_FAILED
} errand_state;

/* Sets up the errand's next request, or ends it. At first, the request's `object` is NULL; later,
 * it is the one that just ended. */
typedef errand_state errand_step(void *context, errand *chain, error *err);

/* Gives the errand a new request with nothing but these fields and an answer, and returns
 * ERRAND_GOES_ON. */
errand_state errand_ask(errand *chain, operation op, const handle *object);

/* Runs an errand for each item from `first` up to `end`, many at once. Fails when one does, or the
 * order is stopped, but only after the requests in flight have ended. */
bool clerk_run(clerk *self, size_t first, size_t end, errand_step *step, void *context, error *err);

/* Makes one request and returns its outcome. clerk_try does not repeat it after a timeout. */
outcome clerk_call(clerk *self, request *call);
outcome clerk_try(clerk *self, request *call);

/* Both call with a name in `folder`. clerk_find gives the attributes too. */
outcome clerk_call_named(clerk *self, operation op, const handle *folder, entry_name name,
                         request *call);
outcome clerk_find(clerk *self, const handle *folder, entry_name name, answer *found,
                   request *call);

/* Always false, with a message that says which request failed, why, and what to try. */
bool request_failure(const request *call, error *err);
