#include "agent/load/transfers.h"

#include "common/memory.h"

transfers transfers_make(const share *part, const double *pattern_weights, size_t pattern_count,
                         const Msg__Distribution *sizes, uint32_t request_bytes) {
    bool constant = sizes->family == MSG__DISTRIBUTION__FAMILY__WEIGHTED && sizes->n_values == 1;
    return (transfers){.files = {.set = &part->files},
                       .patterns = picker_make(pattern_weights, pattern_count),
                       .sizes = sampler_make(sizes),
                       .only_size_bytes = constant ? (int64_t)sizes->values[0] : -1,
                       .request_bytes = request_bytes};
}

void transfers_free(transfers *flow) {
    picker_free(&flow->patterns);
    sampler_free(&flow->sizes);
}

static transfer begin(transfers *flow, rng *source, pattern chosen) {
    object *file = object_stream_next(&flow->files, source);
    int64_t drawn_bytes = flow->only_size_bytes >= 0
                              ? flow->only_size_bytes
                              : (int64_t)sampler_at(&flow->sizes, rng_unit(source));
    if (chosen == PATTERN_APPEND) {
        return (transfer){file, 0, (uint64_t)drawn_bytes};
    }
    uint64_t size_bytes = MIN((uint64_t)drawn_bytes, file->size_bytes);
    if (chosen == PATTERN_SEQUENTIAL) {
        uint64_t offset_bytes = file->cursor_bytes < file->size_bytes ? file->cursor_bytes : 0;
        file->cursor_bytes = MIN(offset_bytes + size_bytes, file->size_bytes);
        return (transfer){file, offset_bytes, file->cursor_bytes - offset_bytes};
    }
    /* Aligned to the size of its requests, as an application's blocks are. */
    uint64_t block_bytes = MAX(MIN(size_bytes, flow->request_bytes), 1);
    uint64_t places = (file->size_bytes - size_bytes) / block_bytes + 1;
    return (transfer){file, rng_below(source, places) * block_bytes, size_bytes};
}

object *transfers_next(transfers *flow, rng *source, request *next, pattern *chosen) {
    *chosen = (pattern)picker_pick(&flow->patterns, source);
    transfer *run = &flow->running[*chosen];
    if (run->left_bytes == 0) {
        *run = begin(flow, source, *chosen);
    }
    next->object = &run->file->handle;
    next->offset_bytes = run->offset_bytes;
    next->size_bytes = (uint32_t)MIN(run->left_bytes, flow->request_bytes);
    run->offset_bytes += next->size_bytes;
    run->left_bytes -= next->size_bytes;
    return run->file;
}
