#include "agent/posix/venture.h"

#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

#include "common/clock.h"
#include "common/memory.h"

typedef struct {
    venture_step *step, *undo;
    /* Set by the first of the two threads to be done with it. The second frees it. */
    atomic_bool is_left;
    max_align_t data[];
} venture;

static void *run(void *context) {
    venture *self = context;
    self->step(self->data);
    if (atomic_exchange(&self->is_left, true)) {
        if (self->undo) {
            self->undo(self->data);
        }
        free(self);
    }
    return NULL;
}

bool venture_run(venture_step *step, venture_step *undo, void *data, size_t size_bytes,
                 int64_t patience_ns) {
    venture *self = memory_new(1, sizeof *self + size_bytes);
    self->step = step;
    self->undo = undo;
    memcpy(self->data, data, size_bytes);
    pthread_t thread;
    struct timespec deadline = timespec_from_ns(clock_now_ns() + patience_ns);
    if (pthread_create(&thread, NULL, run, self) != 0) {
        step(self->data);
    } else if (pthread_clockjoin_np(thread, NULL, CLOCK_MONOTONIC, &deadline) != 0) {
        pthread_detach(thread);
        if (!atomic_exchange(&self->is_left, true)) {
            return false;
        }
    }
    memcpy(data, self->data, size_bytes);
    free(self);
    return true;
}
