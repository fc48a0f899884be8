/* The simulated server: one first-come, first-served queue before several workers. */
#pragma once

#include "common/rng.h"
#include "coordinator/job/target.h"

typedef struct {
    double arrival_ns, departure_ns;
} service;

typedef struct {
    const sim_settings *settings;
    rng source;
    double mean_service_ns, tail_sigma;
    /* A heap of the requests in service, the first to leave on top. */
    service *busy;
    size_t busy_count, workers;
    /* How many more requests the write-back cache can take, and when that was last true. */
    double room, room_ns;
} queue;

/* An idle server, with the capacity that it has in this trial. The caller frees `busy`. */
queue queue_make(const sim_settings *settings, uint64_t seed);

static inline bool queue_has_free_worker(const queue *server) {
    return server->busy_count < server->workers;
}

static inline double queue_next_departure_ns(const queue *server) {
    return server->busy_count ? server->busy[0].departure_ns : INFINITY;
}

/* Whether the cache takes a request that finds no free worker, and so answers it at once. */
bool queue_absorbs(queue *server, double now_ns);

/* Times must not go backwards. Starting needs a free worker, and finishing a busy one. */
void queue_start(queue *server, double arrival_ns, double now_ns);
service queue_finish(queue *server);

/* When a server that has no request left at `now_ns` has also written its cache back. */
double queue_at_rest_ns(queue *server, double now_ns);
