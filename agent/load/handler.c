#include "agent/load/handler.h"

#include "common/memory.h"

enum {
    /* Sizes and jumps are in whole sectors, so that they suit direct I/O. */
    SECTOR_BYTES = 512,
    PAGE_BYTES = 4096
};

static transfer jump(transfers *flow, rng *source, uint64_t wanted_bytes, bool from_start) {
    object *file = object_stream_next(&flow->files, source);
    uint64_t size_bytes = MIN(wanted_bytes, file->size_bytes);
    uint64_t places = from_start ? 1 : (file->size_bytes - size_bytes) / PAGE_BYTES + 1;
    return (transfer){file, rng_below(source, places) * PAGE_BYTES, size_bytes};
}

/* One that follows and meets the end of its file goes on at the start of another. */
static void begin_access(transfer *access, const Msg__Handlers *habits, transfers *flow,
                         rng *source) {
    uint64_t size_bytes = (uint64_t)flow->only_size_bytes;
    if (flow->only_size_bytes < 0) {
        size_bytes =
            (uint64_t)fmax(round(sampler_at(&flow->sizes, rng_unit(source)) / SECTOR_BYTES), 1) *
            SECTOR_BYTES;
    }
    bool follows = access->file && rng_unit(source) < habits->sequential_fraction;
    if (follows && access->offset_bytes + size_bytes <= access->file->size_bytes) {
        access->left_bytes = size_bytes;
    } else {
        *access = jump(flow, source, size_bytes, follows);
    }
}

static void take_turns(handler *self, const Msg__Handlers *habits, transfers *flow, rng *source) {
    bool interleaves = habits->run_bytes > 0 && habits->run_bytes < habits->stream_bytes;
    if (self->run_left_bytes == 0 || self->streams[self->current].left_bytes == 0) {
        self->current ^= interleaves;
        self->run_left_bytes = interleaves ? habits->run_bytes : UINT64_MAX;
    }
    if (self->streams[self->current].left_bytes == 0) {
        self->streams[self->current] =
            jump(flow, source, habits->whole_file ? UINT64_MAX : habits->stream_bytes,
                 habits->whole_file);
    }
}

object *handler_next(handler *self, const Msg__Handlers *habits, transfers *flow, rng *source,
                     request *next) {
    if (habits->stream_bytes > 0) {
        take_turns(self, habits, flow, source);
    } else if (self->streams[0].left_bytes == 0) {
        begin_access(&self->streams[0], habits, flow, source);
        self->run_left_bytes = UINT64_MAX;
    }
    transfer *stream = &self->streams[self->current];
    next->object = &stream->file->handle;
    next->offset_bytes = stream->offset_bytes;
    next->size_bytes =
        (uint32_t)MIN(MIN(stream->left_bytes, self->run_left_bytes), flow->request_bytes);
    stream->offset_bytes += next->size_bytes;
    stream->left_bytes -= next->size_bytes;
    self->run_left_bytes -= next->size_bytes;
    return stream->file;
}
