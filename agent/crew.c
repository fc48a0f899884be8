#include "agent/crew.h"

#include <pthread.h>
#include <string.h>

#include "common/clock.h"

crew crew_make(const lane_common *common, uint32_t agent_index, uint32_t agent_count) {
    crew self = {memory_new(common->threads, sizeof(lane)), common->threads};
    for (uint32_t i = 0; i < self.count; i++) {
        /* Interleaved, so that a depth that does not divide evenly is spread over the agents. */
        lane_init(&self.lanes[i], common,
                  (lane_place){i * agent_count + agent_index, self.count * agent_count});
    }
    return self;
}

void crew_free(crew *self) {
    for (uint32_t i = 0; i < self->count; i++) {
        lane_free(&self->lanes[i]);
    }
    free(self->lanes);
    *self = (crew){0};
}

typedef struct {
    lane_step *step;
    atomic_bool failed;
    error *err;
} task;

typedef struct {
    task *task;
    lane *lane;
    pthread_t thread;
} worker;

static void report_failure(worker *self, const error *err) {
    if (!atomic_exchange(&self->task->failed, true)) {
        *self->task->err = *err;
        self->lane->common->order->stop = STOP_ABANDON;
    }
}

static void *work(void *context) {
    worker *self = context;
    error err;
    if (!self->task->step(self->lane, &err)) {
        report_failure(self, &err);
    }
    return NULL;
}

static bool join_within_a_second(pthread_t thread) {
    struct timespec deadline = timespec_from_ns(clock_now_ns() + SECOND_NS);
    return pthread_clockjoin_np(thread, NULL, CLOCK_MONOTONIC, &deadline) == 0;
}

bool crew_run(crew *self, lane_step *step, void (*meanwhile)(void *), void *context, error *err) {
    task shared = {.step = step, .err = err};
    worker *workers = memory_new(self->count, sizeof *workers);
    uint32_t started = 0;
    for (; started < self->count; started++) {
        worker *next = &workers[started];
        *next = (worker){.task = &shared, .lane = &self->lanes[started]};
        int failure = pthread_create(&next->thread, NULL, work, next);
        if (failure) {
            error cause;
            error_set(&cause, "cannot start a thread (%s); use fewer", strerror(failure));
            report_failure(next, &cause);
            break;
        }
    }
    for (uint32_t i = 0; i < started; i++) {
        while (!join_within_a_second(workers[i].thread)) {
            if (meanwhile) {
                meanwhile(context);
            }
        }
    }
    free(workers);
    return !shared.failed;
}

Msg__Finished crew_finished(const crew *self) {
    Msg__Finished all = MSG__FINISHED__INIT;
    for (uint32_t i = 0; i < self->count; i++) {
        finished_merge(&all, &self->lanes[i].finished);
    }
    all.window_ns /= MAX(self->count, 1);
    /* Each lane saw what the whole process read. */
    all.folder_storage_bytes /= MAX(self->count, 1);
    return all;
}
