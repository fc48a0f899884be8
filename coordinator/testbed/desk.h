/* Answers the requests of a standing coordinator's members, as far as their roles allow. */
#pragma once

#include "coordinator/testbed/inquiry.h"
#include "coordinator/testbed/testbed.h"

enum {
    DESK_QUERIES_MAX = 4
};

/* The queries that are running, and where their answers go. An empty desk is all zeros. */
typedef struct {
    struct {
        inquiry *work;
        zframe_t *peer;
        uint64_t order;
    } queries[DESK_QUERIES_MAX];
    size_t query_count;
} desk;

/* A testbed_host's `serve`, whose context is a desk. */
void desk_serve(void *context, testbed *bench, const delivery *got);

/* Answers the queries that have ended. While any runs, call it every INQUIRY_POLL_MS. */
void desk_turn(desk *self, testbed *bench);

/* Ends the queries, and says so to those who asked. */
void desk_close(desk *self, testbed *bench);
