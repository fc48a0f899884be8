/* Reads and writes through io_uring. Each has a slot, which names it and gives it a buffer. */
#pragma once

#include "agent/request.h"

typedef struct ring ring;

/* Without `direct`, all reads go to one buffer, which stays in the CPU's cache, and there must be
 * no writes. Returns NULL where the kernel forbids io_uring, or lacks what is needed. */
ring *ring_new(uint32_t slots, size_t buffer_bytes, bool direct);

/* Takes a pointer to NULL too. It does not wait for what is in flight. */
void ring_destroy(ring **self);

/* Queues a read or a write, with no system call. If it `may_block`, a kernel thread begins it. */
void ring_add(ring *self, uint32_t slot, int fd, const request *call, bool may_block);

/* Submits what is queued. Reads that the page cache can answer are done when it returns. */
void ring_submit(ring *self);

/* Calls `on_end` for each that has ended, with a count of bytes or a negative errno. */
void ring_reap(ring *self, void (*on_end)(void *context, uint32_t slot, int32_t result),
               void *context);

/* How many were still in flight after the last ring_reap. */
uint32_t ring_pending(const ring *self);

/* A descriptor that is readable when there is something to reap, or -1 if nothing is in flight. */
int ring_watch(const ring *self);
