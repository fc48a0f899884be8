/* What a workload must satisfy. The coordinator checks it for the user, the agent for itself. */
#pragma once

#include "common/error.h"
#include "common/operation.h"
#include "control.pb-c.h"

enum {
    TREE_DEPTH_MAX = 32,
    DISTRIBUTION_VALUES_MAX = 65536,
    TRANSFER_MAX_BYTES = 1 << 20,
    /* Threads over all of a job's agents. */
    LANES_MAX = 4096,
    /* Over all of an agent's threads, unless the job says how many. */
    FIRST_CONNECTIONS = 4,
    CONNECTIONS_MAX = 64,
    SLOTS_MAX = 1024
};

#define FILE_SIZE_MAX_BYTES 0x1p44
/* How an agent begins its refusal of a file set that does not fit. */
#define NO_SPACE "too little space"

/* What a distribution's values stand for. */
typedef enum {
    VALUES_COUNTS,
    VALUES_SIZES,
    VALUES_POPULARITIES
} value_kind;

bool distribution_check(const Msg__Distribution *distribution, value_kind kind, error *err);

/* The least value that it gives, before any scaling by load. */
double distribution_least(const Msg__Distribution *distribution);

/* Fails unless no weight is negative and at least one is positive. */
bool weights_check(const double *weights, size_t count, error *err);
double weights_total(const double *weights, size_t count);

bool workload_check(const Msg__Workload *workload, error *err);

/* Whether a count of files, folders or symlinks is in proportion to the load. */
bool shape_follows_load(const Msg__Shape *shape);

/* The fraction of a workload's requests that are `op`. */
double workload_share(const Msg__Workload *workload, operation op);

/* The fraction of requests that add a name for remove to take away: create, link and symlink. */
double workload_making_share(const Msg__Workload *workload);

bool workload_appends(const Msg__Workload *workload);
