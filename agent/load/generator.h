/* Makes up one lane's requests, and learns from how they end. It has no clock and does no I/O. */
#pragma once

#include "agent/load/handler.h"
#include "agent/load/scratch.h"

typedef struct fresh_file fresh_file;

typedef struct {
    /* First, so that the driver's pointer to it is one to the whole. */
    request request;
    /* The name that it adds to the scratch names if it succeeds. */
    scratch_name made;
    /* The new file that it creates or uses, or NULL. */
    fresh_file *fresh;
    /* It should have been an append. */
    bool overwrites;
    /* If the workload has handlers, the one whose requests these are. */
    handler process;
    /* For the loop that sends it. */
    int64_t scheduled_ns, excuse_ns;
} load_request;

typedef struct generator generator;

/* All that it is given outlives it. `opened` bounds the size of a request. */
generator *generator_new(const Msg__Workload *workload, const Msg__Opened *opened, share *part,
                         scratch *names, uint64_t seed);
void generator_destroy(generator **self);

/* `next` is all zeros, or was last used by this generator. */
void generator_next(generator *self, load_request *next);
void generator_done(generator *self, load_request *ended);

/* The operation of a request that will never be sent. */
operation generator_skip(generator *self);
