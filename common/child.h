/* Another program, run without a shell, in a process group of its own, with a time limit. If this
 * process dies, the group is killed. Nothing here waits. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "common/error.h"
#include "common/text.h"

#define CHILD_FACTOR_PREFIX "NFSPEAK_FACTOR_"

enum {
    CHILD_TAIL_BYTES = 4096
};

typedef struct {
    /* Both end in NULL. The variables, as "NAME=VALUE", are added to ours, of which those that
     * describe a factor or a load are left out. */
    char *const *arguments, *const *variables;
    const char *folder;
    int64_t limit_ns;
    /* Above zero, standard output is kept apart, and more than this is a failure. */
    size_t output_max_bytes;
    /* What the program leaves running is killed when it ends, and not spared. */
    bool ends_its_group;
} child_plan;

typedef struct child child;

/* A program that cannot start is a child that has failed. */
child *child_start(const child_plan *plan);

/* Kills the group if the program still runs. */
void child_destroy(child **self);

/* Collects output, and enforces the limit. Returns whether the program has ended. */
bool child_poll(child *self);

/* Once it has ended: fails unless it exited 0, saying how it ended and the last thing it said. */
bool child_succeeded(const child *self, error *err);

/* The end of its standard error, with standard output unless that is kept apart. Plain lines. */
const char *child_tail(const child *self);

/* The last few lines of that, as one. */
hint child_last_words(const child *self);

const char *child_output(const child *self);
