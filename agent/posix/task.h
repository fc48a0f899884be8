/*
 * One request as system calls, for a thread that may block in them.
 *
 * A task holds copies of all that it needs, since a request that times out goes back to its owner
 * while the call may still be stuck in the kernel.
 */
#pragma once

#include "agent/posix/descriptors.h"

enum {
    /* The least buffer that a task needs. */
    TASK_LISTING_BYTES = 32 << 10,
    TASK_CLOSES = 3
};

/* How a channel opens files. */
typedef struct {
    int root_fd, file_flags;
    /* Data that has become stable is dropped from the page cache. */
    bool drops_pages;
} task_rules;

/* A file or folder that a task acts on or in. */
typedef struct {
    handle path;
    bool is_wanted, is_file;
    /* If negative, the task opens it. It closes it again unless it `fills` a place in the cache. */
    int fd;
    bool fills;
    descriptor *entry;
} task_operand;

typedef struct task task;
struct task {
    task *next;
    const task_rules *rules;
    /* Its pointers are not to be followed. */
    request call;
    task_operand operands[2];
    /* To close first, unless negative. */
    int stale_fds[TASK_CLOSES];
    /* Read into, written from or listed into, if the bytes matter. The task owns it. */
    char *data;
    answer found;

    /* Others of its kind have lately had to wait. */
    bool may_wait;

    /* A count of bytes, or a negative errno. */
    int64_t result;
    int64_t started_ns, served_ns;
    /* It had to open a file; it waited, off the CPU, for something. */
    bool opened, slept;
};

/* Describes `call`, with no descriptors yet. It makes no system call. */
void task_init(task *self, const request *call, const task_rules *rules);

/* `buffer` is aligned for direct I/O, and holds the request's size and TASK_LISTING_BYTES. */
void task_run(task *self, char *buffer);

/* Frees what a task still holds when its channel closes, whether or not it has run. */
void task_abandon(task *self);

/* Gives a task that has run its answer to `call`, if that wants one. */
void task_answer(const task *self, request *call);

/* Sets the outcome, status and bytes moved from a count of bytes, or a negative errno. */
void task_conclude(request *call, int64_t result);
