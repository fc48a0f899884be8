/*
 * Where reads and writes fall.
 *
 * A transfer is a run of bytes in one file, with a size from the workload. It travels as requests
 * of at most the transfer size, one each time that the mix asks for its operation and pattern.
 */
#pragma once

#include "agent/load/share.h"

typedef struct {
    object *file;
    uint64_t offset_bytes, left_bytes;
} transfer;

/* The reads, or the writes, of one lane. */
typedef struct {
    object_stream files;
    picker patterns;
    sampler sizes;
    /* The size, if it is a constant, and otherwise negative. */
    int64_t only_size_bytes;
    uint32_t request_bytes;
    transfer running[PATTERN_COUNT];
} transfers;

transfers transfers_make(const share *part, const double *pattern_weights, size_t pattern_count,
                         const Msg__Distribution *sizes, uint32_t request_bytes);
void transfers_free(transfers *flow);

/* Sets the object, offset and size of `next`, and returns its file. The offset of an append is the
 * caller's to set. Every other request stays inside the file's planned size. */
object *transfers_next(transfers *flow, rng *source, request *next, pattern *chosen);
