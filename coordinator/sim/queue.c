#include "coordinator/sim/queue.h"

#include <gsl/gsl_cdf.h>

#include "common/memory.h"

/* A request that has waited this long suffers half of the collapse. */
#define COLLAPSE_WAIT_NS 5e8
#define LEAST_CAPACITY_FACTOR 0.05

static double normal(rng *source) {
    return gsl_cdf_ugaussian_Pinv(rng_unit(source));
}

/* As many as there are, or as the threads can drive, with the corner between them rounded. */
static double disks_at_work(const sim_settings *settings) {
    double driven = settings->threads > 0 ? settings->threads / settings->disk_threads : INFINITY;
    double least = fmin(settings->disks, driven), ratio = least / fmax(settings->disks, driven);
    return settings->knee > 0 ? least / pow(1 + pow(ratio, 1 / settings->knee), settings->knee)
                              : least;
}

queue queue_make(const sim_settings *settings, uint64_t seed) {
    queue server = {.settings = settings,
                    .source = {seed},
                    .tail_sigma = sqrt(log1p(settings->tail * settings->tail)),
                    .workers = (size_t)settings->workers,
                    .room = settings->burst};
    double factor = fmax(1 + settings->noise * normal(&server.source), LEAST_CAPACITY_FACTOR);
    server.mean_service_ns =
        1e9 * settings->workers / (settings->capacity * disks_at_work(settings) * factor);
    server.busy = memory_new(server.workers, sizeof(service));
    return server;
}

/* Idle workers write the cache back. */
static void empty_cache(queue *server, double now_ns) {
    if (server->settings->burst > 0) {
        double idle = (double)(server->workers - server->busy_count);
        server->room += idle * (now_ns - server->room_ns) / server->mean_service_ns;
        server->room = fmin(server->room, server->settings->burst);
        server->room_ns = now_ns;
    }
}

bool queue_absorbs(queue *server, double now_ns) {
    empty_cache(server, now_ns);
    if (server->room < 1) {
        return false;
    }
    server->room--;
    return true;
}

static double draw_service_ns(queue *server, double arrival_ns, double now_ns) {
    const sim_settings *settings = server->settings;
    double sigma = server->tail_sigma, speed = 1;
    double work = sigma > 0 ? exp(sigma * normal(&server->source) - sigma * sigma / 2)
                            : rng_exponential(&server->source);
    if (settings->cold > 0) {
        speed *= 1 - settings->cold * exp(-now_ns / 1e9 / settings->warming_s);
    }
    if (settings->collapse > 0) {
        double waited = (now_ns - arrival_ns) / COLLAPSE_WAIT_NS;
        speed *= 1 - settings->collapse * waited * waited / (1 + waited * waited);
    }
    return server->mean_service_ns * work / speed;
}

void queue_start(queue *server, double arrival_ns, double now_ns) {
    empty_cache(server, now_ns);
    service added = {arrival_ns, now_ns + draw_service_ns(server, arrival_ns, now_ns)};
    size_t place = server->busy_count++;
    for (; place > 0 && server->busy[(place - 1) / 2].departure_ns > added.departure_ns;
         place = (place - 1) / 2) {
        server->busy[place] = server->busy[(place - 1) / 2];
    }
    server->busy[place] = added;
}

service queue_finish(queue *server) {
    service *heap = server->busy, finished = heap[0];
    empty_cache(server, finished.departure_ns);
    service moved = heap[--server->busy_count];
    size_t place = 0;
    for (size_t child = 1; child < server->busy_count; place = child, child = 2 * child + 1) {
        child += child + 1 < server->busy_count &&
                 heap[child + 1].departure_ns < heap[child].departure_ns;
        if (heap[child].departure_ns >= moved.departure_ns) {
            break;
        }
        heap[place] = heap[child];
    }
    heap[place] = moved;
    return finished;
}

double queue_at_rest_ns(queue *server, double now_ns) {
    empty_cache(server, now_ns);
    double cached = server->settings->burst - server->room;
    return now_ns + cached * server->mean_service_ns / (double)server->workers;
}
