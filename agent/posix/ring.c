#include "agent/posix/ring.h"

#include <liburing.h>
#include <sys/mman.h>

#include "common/memory.h"
#include "common/rng.h"

enum {
    /* These only begin direct transfers, and do not wait for them. More would only compete for
     * the device's queue, and with the pacing thread for the CPU. */
    DIRECT_THREADS = 2
};

struct ring {
    struct io_uring queues;
    char *buffers;
    size_t stride_bytes, mapped_bytes;
    uint32_t in_flight, pending;
};

/* What would block goes to the kernel's own threads, and by default there are only four for each
 * CPU. That limit would pass for the target's. */
static bool set_up(struct io_uring *queues, uint32_t slots, uint32_t threads) {
    /* The flags spare us an interrupt for each completion, from Linux 5.19. */
    if (io_uring_queue_init(slots, queues, IORING_SETUP_COOP_TASKRUN | IORING_SETUP_TASKRUN_FLAG) &&
        io_uring_queue_init(slots, queues, 0)) {
        return false;
    }
    if (io_uring_register_iowq_max_workers(queues, (unsigned[]){threads, 0}) < 0 ||
        io_uring_get_events(queues) < 0) {
        io_uring_queue_exit(queues);
        return false;
    }
    return true;
}

ring *ring_new(uint32_t slots, size_t buffer_bytes, bool direct) {
    ring *self = memory_new(1, sizeof *self);
    /* Transfers that share memory can fail the checksums of a device or a file system. */
    self->stride_bytes = direct ? buffer_bytes : 0;
    self->mapped_bytes = direct ? slots * buffer_bytes : buffer_bytes;
    self->buffers = mmap(NULL, self->mapped_bytes, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (self->buffers != MAP_FAILED &&
        set_up(&self->queues, slots, direct ? DIRECT_THREADS : slots)) {
        return self;
    }
    if (self->buffers != MAP_FAILED) {
        munmap(self->buffers, self->mapped_bytes);
    }
    free(self);
    return NULL;
}

void ring_destroy(ring **self) {
    if (*self) {
        io_uring_queue_exit(&(*self)->queues);
        /* A transfer that is stuck may yet use its buffer, whose address must then stay taken. */
        if ((*self)->in_flight == 0) {
            munmap((*self)->buffers, (*self)->mapped_bytes);
        }
        free(*self);
        *self = NULL;
    }
}

void ring_add(ring *self, uint32_t slot, int fd, const request *call, bool may_block) {
    struct io_uring_sqe *entry = io_uring_get_sqe(&self->queues);
    char *buffer = self->buffers + slot * self->stride_bytes;
    if (call->op == OP_WRITE) {
        rng_fill(call->data_seed, buffer, call->size_bytes);
        io_uring_prep_write(entry, fd, buffer, call->size_bytes, call->offset_bytes);
    } else {
        io_uring_prep_read(entry, fd, buffer, call->size_bytes, call->offset_bytes);
    }
    io_uring_sqe_set_flags(entry, may_block ? IOSQE_ASYNC : 0);
    io_uring_sqe_set_data64(entry, slot);
    self->in_flight++;
}

/* What the kernel has no memory for stays queued, and goes with the next call. */
void ring_submit(ring *self) {
    if (self->in_flight > 0) {
        io_uring_submit(&self->queues);
    }
}

void ring_reap(ring *self, void (*on_end)(void *context, uint32_t slot, int32_t result),
               void *context) {
    struct io_uring_cqe *ended = NULL;
    unsigned head = 0, count = 0;
    io_uring_for_each_cqe(&self->queues, head, ended) {
        on_end(context, (uint32_t)ended->user_data, ended->res);
        count++;
    }
    io_uring_cq_advance(&self->queues, count);
    self->pending = self->in_flight -= count;
}

uint32_t ring_pending(const ring *self) {
    return self->pending;
}

int ring_watch(const ring *self) {
    return self->in_flight > 0 ? self->queues.ring_fd : -1;
}
