/* Reads and writes as one process of an application would: each request goes on from that process's
 * last, or jumps. In a closed loop, each of the requests outstanding is one such process. */
#pragma once

#include "agent/load/transfers.h"

/* All zeros at first. */
typedef struct {
    /* With runs shorter than streams, it takes turns between two. */
    transfer streams[2];
    uint32_t current;
    uint64_t run_left_bytes;
} handler;

/* As transfers_next. `flow` gives the files, the sizes and the most that a request carries. */
object *handler_next(handler *self, const Msg__Handlers *habits, transfers *flow, rng *source,
                     request *next);
