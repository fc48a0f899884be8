#include "coordinator/study/coverage_map.h"

#include <math.h>

/* An axis is at least this long, as a share of its values, so that a response which hardly moves
 * does not have its noise magnified. */
#define AXIS_MIN (10 * COVERAGE_TOLERANCE)

span coverage_span(const benchmark *one, size_t response) {
    span found = {INFINITY, -INFINITY};
    for (size_t i = 0; i < one->count; i++) {
        found.min = fmin(found.min, one->outcomes[i].values[response]);
        found.max = fmax(found.max, one->outcomes[i].values[response]);
    }
    return found;
}

/* Throughputs and latencies differ by ratios, so an axis is logarithmic unless a value is negative.
 * Zero lies at half the least value above it. */
static void lay_out_axis(coverage_map *self, size_t response) {
    const coverage_data *data = self->data;
    span all = {INFINITY, -INFINITY};
    double least_positive = INFINITY;
    for (const benchmark *one = data->benchmarks; one < data->benchmarks + data->count; one++) {
        for (size_t i = 0; i < one->count; i++) {
            double value = one->outcomes[i].values[response];
            all = (span){fmin(all.min, value), fmax(all.max, value)};
            least_positive = value > 0 ? fmin(least_positive, value) : least_positive;
        }
    }
    bool is_log = self->is_log[response] = all.min >= 0 && all.max > 0;
    double origin = is_log ? log(least_positive) - (all.min > 0 ? 0 : M_LN2) : all.min;
    double length = is_log ? fmax(log(all.max) - origin, AXIS_MIN)
                           : fmax(all.max - origin, AXIS_MIN * fabs(all.min));
    for (size_t b = 0; b < data->count; b++) {
        for (size_t i = 0; length > 0 && i < data->benchmarks[b].count; i++) {
            double value = data->benchmarks[b].outcomes[i].values[response];
            double along = !is_log ? value : value > 0 ? log(value) : origin;
            self->places[b][i * self->dimensions + response] = (along - origin) / length;
        }
    }
}

coverage_map coverage_map_make(const coverage_data *data) {
    coverage_map self = {data, .dimensions = data->responses.count};
    for (size_t i = 0; i < data->count; i++) {
        self.places[i] = memory_new(data->benchmarks[i].count * self.dimensions, sizeof(double));
    }
    for (size_t i = 0; i < self.dimensions; i++) {
        lay_out_axis(&self, i);
    }
    return self;
}

void coverage_map_free(coverage_map *self) {
    for (size_t i = 0; i < self->data->count; i++) {
        free(self->places[i]);
    }
}

const double *coverage_place(const coverage_map *self, size_t benchmark_index, size_t row) {
    return self->places[benchmark_index] + row * self->dimensions;
}
