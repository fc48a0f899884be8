#include "coordinator/job/assembly.h"

#include <math.h>
#include <string.h>

#include "coordinator/job/distribution.h"

#define DEFAULT_FILESET "1GiB"
/* Times the mean. What lies beyond is a ten-thousandth of it. */
#define LARGEST_SIZE 40.0
/* Streams that are not whole files lie in files at least this many times as long. */
#define STREAMS_IN_A_FILE 4.0

static void apply_shorthands(job *self) {
    Msg__Workload *workload = &self->workload;
    if (job_has(self, "workload.read_fraction")) {
        memset(workload->mix, 0, workload->n_mix * sizeof(double));
        workload->mix[OP_READ] = self->read_fraction;
        workload->mix[OP_WRITE] = 1 - self->read_fraction;
    }
    if (job_has(self, "workload.size_mean")) {
        Msg__Distribution *sizes = arena_new(&self->storage, 1, sizeof *sizes);
        msg__distribution__init(sizes);
        /* A lognormal's coefficient of variation is 1 when exp(sigma^2) is 2. */
        sizes->family = MSG__DISTRIBUTION__FAMILY__LOGNORMAL;
        sizes->shape = sqrt(M_LN2);
        sizes->median = self->size_mean_bytes / M_SQRT2;
        sizes->max = LARGEST_SIZE * self->size_mean_bytes;
        workload->read_size = workload->write_size = sizes;
    }
}

static void apply_handlers(job *self) {
    bool has_streams = job_has(self, "workload.stream_length");
    if (!has_streams && !job_has(self, "workload.sequential_fraction")) {
        return;
    }
    msg__handlers__init(&self->handlers);
    self->handlers.sequential_fraction = self->sequential_fraction;
    self->handlers.stream_bytes = (uint64_t)self->stream_bytes;
    self->handlers.run_bytes = (uint64_t)fmax(self->run_bytes, 0);
    self->handlers.whole_file = self->whole_file;
    self->workload.handlers = &self->handlers;
    /* Nothing is appended. */
    self->workload.write_patterns[PATTERN_APPEND] = 0;
    self->workload.write_patterns[PATTERN_RANDOM] = 1;
    const Msg__Distribution *sizes = self->shape.file_size;
    double least_bytes = self->stream_bytes * (self->whole_file ? 1 : STREAMS_IN_A_FILE);
    if (has_streams &&
        (self->whole_file || (sizes->n_values == 1 && sizes->values[0] < least_bytes))) {
        self->shape.file_size = distribution_constant(least_bytes, &self->storage);
    }
}

void job_assemble_workload(job *self) {
    Msg__Workload *workload = &self->workload;
    workload->shape = &self->shape;
    workload->mix = self->mix.values;
    workload->n_mix = self->mix.count;
    workload->read_patterns = self->read_patterns.values;
    workload->n_read_patterns = self->read_patterns.count;
    workload->write_patterns = self->write_patterns.values;
    workload->n_write_patterns = self->write_patterns.count;
    workload->transfer_bytes = (uint64_t)self->transfer_bytes;
    self->shape.tree_depth = (uint32_t)self->tree_depth;
    apply_shorthands(self);
    if (workload->mix[OP_READLINK] == 0) {
        self->shape.symlinks = distribution_constant(0, &self->storage);
    }
    if (self->io_bytes > 0) {
        workload->read_size = distribution_constant(self->io_bytes, &self->storage);
        workload->write_size = workload->read_size;
        workload->transfer_bytes = (uint64_t)fmin(self->io_bytes, TRANSFER_MAX_BYTES);
        /* Or a small file would cut its reads and writes short. */
        self->shape.block_bytes = (uint64_t)self->io_bytes;
    }
    apply_handlers(self);
    bool follows_load = shape_follows_load(&self->shape);
    if (self->fileset_bytes == KEY_FIRST_WORD && follows_load) {
        job_set(self, "fileset", DEFAULT_FILESET);
    }
    self->self_scaling = self->fileset_bytes == KEY_SECOND_WORD && follows_load;
    self->shape.size_bytes = (uint64_t)fmax(self->fileset_bytes, 0);
}
