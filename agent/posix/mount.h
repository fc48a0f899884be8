/* A folder as a target: opening it inside the agent's fence, and finding out what it can do. */
#pragma once

#include "agent/driver.h"

typedef struct {
    mount base;
    mount_settings settings;
    /* It only names the folder, so closing it never blocks. */
    int root_fd;
    /* How many descriptors each of the agent's threads may have open. */
    uint32_t descriptors;
    /* The file system has no storage behind it. */
    bool is_in_memory;

    /* From posix_mount_inspect. It can begin a transfer without blocking, as io_uring needs. */
    bool is_nonblocking;
    /* How many requests its device takes before it blocks whoever submits one more. */
    uint32_t queue_requests;
    /* What direct I/O's offsets and sizes must be multiples of. */
    uint32_t block_bytes;
} posix_mount;

mount *posix_mount_new(const char *path, const mount_settings *settings, error *err);
void posix_mount_destroy(mount *target);
bool posix_mount_inspect(mount *target, const handle *file, const Msg__Workload *workload,
                         error *err);
