#include "common/workload.h"

#include <math.h>

#include "common/memory.h"

#define WEIGHT_MAX 1e18
#define COUNT_MAX 1e9

double weights_total(const double *weights, size_t count) {
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        total += weights[i];
    }
    return total;
}

bool weights_check(const double *weights, size_t count, error *err) {
    for (size_t i = 0; i < count; i++) {
        if (!(weights[i] >= 0 && weights[i] <= WEIGHT_MAX)) {
            return FAIL(err, "a weight must be from 0 to %g", WEIGHT_MAX);
        }
    }
    return weights_total(weights, count) > 1e-18 || FAIL(err, "no weight is above zero");
}

static bool check_value(double value, value_kind kind, error *err) {
    double most = kind == VALUES_COUNTS  ? COUNT_MAX
                  : kind == VALUES_SIZES ? FILE_SIZE_MAX_BYTES
                                         : WEIGHT_MAX;
    return (kind == VALUES_COUNTS ? fabs(value) <= most : value >= 0 && value <= most) ||
           FAIL(err, "%g is not from 0 to %g", value, most);
}

static bool check_weighted(const Msg__Distribution *d, value_kind kind, error *err) {
    if (d->n_values != d->n_weights || d->n_values > DISTRIBUTION_VALUES_MAX) {
        return FAIL(err, "it needs a weight for each of at most %d values",
                    DISTRIBUTION_VALUES_MAX);
    }
    bool any_positive = false;
    for (size_t i = 0; i < d->n_values; i++) {
        if (!check_value(d->values[i], kind, err)) {
            return false;
        }
        any_positive |= d->values[i] > 0 && d->weights[i] > 0;
    }
    return weights_check(d->weights, d->n_weights, err) &&
           (any_positive || kind != VALUES_POPULARITIES ||
            FAIL(err, "no popularity is above zero"));
}

bool distribution_check(const Msg__Distribution *distribution, value_kind kind, error *err) {
    const Msg__Distribution *d = distribution;
    if (!d || d->family < 0 || d->family > MSG__DISTRIBUTION__FAMILY__LOGNORMAL ||
        (d->per_load && kind != VALUES_COUNTS)) {
        return FAIL(err, "it is not a distribution");
    }
    if (d->family == MSG__DISTRIBUTION__FAMILY__WEIGHTED) {
        return check_weighted(d, kind, err);
    }
    if (d->family != MSG__DISTRIBUTION__FAMILY__UNIFORM && !(d->shape >= 1e-3 && d->shape <= 20)) {
        return FAIL(err, "its exponent, shape or sigma must be from 0.001 to 20");
    }
    if (d->family == MSG__DISTRIBUTION__FAMILY__ZIPF) {
        return kind == VALUES_POPULARITIES || FAIL(err, "here Zipf needs a min and a max");
    }
    if (!(d->min >= 0 && d->max > d->min)) {
        return FAIL(err, "its max must be above its min");
    }
    if (d->family == MSG__DISTRIBUTION__FAMILY__PARETO && d->min <= 0) {
        return FAIL(err, "a Pareto distribution needs a min above zero");
    }
    if (d->family == MSG__DISTRIBUTION__FAMILY__LOGNORMAL &&
        !(d->median > d->min && d->median < d->max)) {
        return FAIL(err, "its median must lie between its min and its max");
    }
    return check_value(d->max, kind, err);
}

bool workload_check(const Msg__Workload *workload, error *err) {
    const Msg__Shape *shape = workload ? workload->shape : NULL;
    if (!shape || workload->n_mix != OPERATION_COUNT ||
        workload->n_read_patterns != PATTERN_APPEND ||
        workload->n_write_patterns != PATTERN_COUNT || workload->transfer_bytes < 1 ||
        workload->transfer_bytes > TRANSFER_MAX_BYTES || shape->tree_depth < 1 ||
        shape->tree_depth > TREE_DEPTH_MAX || (double)shape->block_bytes > FILE_SIZE_MAX_BYTES ||
        !(workload->stable_fraction >= 0 && workload->stable_fraction <= 1)) {
        return FAIL(err, "the workload is incomplete");
    }
    return distribution_check(shape->files, VALUES_COUNTS, err) &&
           distribution_check(shape->folders, VALUES_COUNTS, err) &&
           distribution_check(shape->symlinks, VALUES_COUNTS, err) &&
           distribution_check(shape->file_size, VALUES_SIZES, err) &&
           distribution_check(workload->read_size, VALUES_SIZES, err) &&
           distribution_check(workload->write_size, VALUES_SIZES, err) &&
           distribution_check(workload->file_popularity, VALUES_POPULARITIES, err) &&
           distribution_check(workload->folder_popularity, VALUES_POPULARITIES, err) &&
           distribution_check(workload->symlink_popularity, VALUES_POPULARITIES, err) &&
           weights_check(workload->mix, workload->n_mix, err) &&
           weights_check(workload->read_patterns, workload->n_read_patterns, err) &&
           weights_check(workload->write_patterns, workload->n_write_patterns, err);
}

static bool follows_load(const Msg__Distribution *counts) {
    bool any = counts->per_load;
    for (size_t i = 0; i < counts->n_values; i++) {
        any |= counts->values[i] < 0;
    }
    return any;
}

bool shape_follows_load(const Msg__Shape *shape) {
    return follows_load(shape->files) || (shape->tree_depth > 1 && follows_load(shape->folders));
}

double workload_share(const Msg__Workload *workload, operation op) {
    return workload->mix[op] / weights_total(workload->mix, workload->n_mix);
}

double workload_making_share(const Msg__Workload *workload) {
    return workload_share(workload, OP_CREATE) + workload_share(workload, OP_LINK) +
           workload_share(workload, OP_SYMLINK);
}

double distribution_least(const Msg__Distribution *distribution) {
    double least = distribution->n_values > 0 ? INFINITY : distribution->min;
    for (size_t i = 0; i < distribution->n_values; i++) {
        least = distribution->weights[i] > 0 ? fmin(least, distribution->values[i]) : least;
    }
    return least;
}

bool workload_appends(const Msg__Workload *workload) {
    return workload->mix[OP_WRITE] > 0 && workload->write_patterns[PATTERN_APPEND] > 0;
}
