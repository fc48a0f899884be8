#include "agent/posix/mount.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/sysmacros.h>
#include <sys/uio.h>
#include <unistd.h>

#include "agent/posix/path.h"
#include "agent/posix/posix.h"
#include "agent/posix/venture.h"
#include "common/clock.h"
#include "common/memory.h"
#include "common/process.h"
#include "common/text.h"
#include "common/units.h"
#include "common/workload.h"

#define PATIENCE_NS (10 * SECOND_NS)

enum {
    /* Over all threads. More would only hold the kernel's memory. */
    DESCRIPTORS_MAX = 1 << 18,
    /* For the rest of the agent, and the least that one of its threads can work with. */
    DESCRIPTORS_SPARE = 64,
    DESCRIPTORS_LEAST = 32,
    /* It suits every common device, and is taken where the kernel does not say. */
    USUAL_BLOCK_BYTES = 4096,
    USUAL_QUEUE_REQUESTS = 64
};

typedef struct {
    agent_fence fence;
    char path[PATH_MAX];
    int fd;
    bool is_in_memory;
    error err;
} opening;

/* Once the real path has passed the fence, a symlink that appears in it is refused. */
static void open_root(void *context) {
    opening *root = context;
    char *real = fence_resolve_folder(&root->fence, root->path, &root->err);
    if (!real) {
        return;
    }
    int top_fd = open("/", O_PATH | O_CLOEXEC);
    root->fd = top_fd < 0 ? -errno
                          : path_open_text(top_fd, real[1] ? real + 1 : ".", O_PATH | O_DIRECTORY);
    struct statfs kind;
    if (root->fd < 0) {
        error_set(&root->err, "cannot open the folder %.300s: %s", root->path, strerror(-root->fd));
    } else if (fstatfs(root->fd, &kind) == 0) {
        root->is_in_memory = kind.f_type == TMPFS_MAGIC || kind.f_type == RAMFS_MAGIC;
    }
    if (top_fd >= 0) {
        close(top_fd);
    }
    free(real);
}

static void close_root(void *context) {
    const opening *root = context;
    if (root->fd >= 0) {
        close(root->fd);
    }
}

/* Returns how many descriptors the process may use. The kernel's table of them is grown now, since
 * each growth stalls an open for milliseconds, which a trial would blame on the target. */
static uint32_t claim_descriptors(int any_fd) {
    struct rlimit limit;
    getrlimit(RLIMIT_NOFILE, &limit);
    limit.rlim_cur = MAX(limit.rlim_cur, MIN(limit.rlim_max, DESCRIPTORS_MAX));
    setrlimit(RLIMIT_NOFILE, &limit);
    getrlimit(RLIMIT_NOFILE, &limit);
    uint32_t count = (uint32_t)MIN(limit.rlim_cur, DESCRIPTORS_MAX);
    int last_fd = fcntl(any_fd, F_DUPFD_CLOEXEC, (int)count - 1);
    if (last_fd >= 0) {
        close(last_fd);
    }
    return count;
}

static bool fail_to_answer(error *err) {
    return FAIL(err, "the folder did not answer within %s; check that its mount is not hung",
                units_show(UNIT_SECONDS, ns_to_s(PATIENCE_NS)).text);
}

mount *posix_mount_new(const char *path, const mount_settings *settings, error *err) {
    opening root = {.fence = settings->fence, .fd = -1};
    if (snprintf(root.path, sizeof root.path, "%s", path) >= PATH_MAX) {
        error_set(err, "the folder's path is too long");
        return NULL;
    }
    if (!venture_run(open_root, close_root, &root, sizeof root, PATIENCE_NS)) {
        fail_to_answer(err);
        return NULL;
    }
    if (root.fd < 0) {
        *err = root.err;
        return NULL;
    }
    uint32_t count = claim_descriptors(root.fd);
    /* One share is for the thread that looks after the job's folder. */
    uint32_t share = (count - MIN(count, DESCRIPTORS_SPARE)) / (settings->threads + 1);
    if (share < DESCRIPTORS_LEAST) {
        error_set(err,
                  "the agent may open only %u files; raise `ulimit -n`, or use fewer --threads",
                  count);
        close(root.fd);
        return NULL;
    }
    posix_mount *self = memory_new(1, sizeof *self);
    *self = (posix_mount){.base = {.driver = &POSIX_DRIVER,
                                   .max_read_bytes = TRANSFER_MAX_BYTES,
                                   .max_write_bytes = TRANSFER_MAX_BYTES},
                          .settings = *settings,
                          .root_fd = root.fd,
                          .descriptors = share,
                          .is_in_memory = root.is_in_memory};
    text_append(self->base.denied_advice, sizeof self->base.denied_advice,
                "let the agent's user, %s, write to %.200s", process_user().text, path);
    return &self->base;
}

void posix_mount_destroy(mount *target) {
    close(((posix_mount *)target)->root_fd);
    free(target);
}

typedef struct {
    /* A copy, which inspect_file closes. */
    int root_fd;
    handle file;
    bool direct, is_nonblocking;
    /* Zero if it has no direct I/O. */
    uint32_t block_bytes;
    dev_t device;
} inspection;

/* Some file systems take O_DIRECT and then use the page cache. Linux 6.1 began to say so. */
static uint32_t direct_block_bytes(int fd) {
    if (fcntl(fd, F_SETFL, O_DIRECT) < 0) {
        return 0;
    }
#ifdef STATX_DIOALIGN
    struct statx status;
    if (statx(fd, "", AT_EMPTY_PATH, STATX_DIOALIGN, &status) == 0 &&
        status.stx_mask & STATX_DIOALIGN) {
        return status.stx_dio_offset_align;
    }
#endif
    return USUAL_BLOCK_BYTES;
}

static void inspect_file(void *context) {
    inspection *seen = context;
    int fd = path_open(seen->root_fd, &seen->file, O_RDONLY | O_NONBLOCK);
    close(seen->root_fd);
    if (fd >= 0) {
        char byte = 0;
        seen->is_nonblocking =
            preadv2(fd, &(struct iovec){&byte, 1}, 1, 0, RWF_NOWAIT) >= 0 || errno == EAGAIN;
        struct stat status;
        seen->device = fstat(fd, &status) == 0 ? status.st_dev : 0;
        seen->block_bytes = seen->direct ? direct_block_bytes(fd) : 0;
        close(fd);
    }
}

static uint32_t queue_requests(dev_t device) {
    /* A partition's queue is its disk's. */
    static const char *const places[] = {"queue", "../queue"};
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        char path[80], line[32];
        snprintf(path, sizeof path, "/sys/dev/block/%u:%u/%s/nr_requests", major(device),
                 minor(device), places[i]);
        process_read_line(path, line, sizeof line);
        uint32_t count = (uint32_t)strtoul(line, NULL, 10);
        if (count > 0) {
            return count;
        }
    }
    return USUAL_QUEUE_REQUESTS;
}

/* A size that the job names must be kept to. One that it draws is widened to whole blocks. */
static bool check_size(const Msg__Workload *workload, operation op, uint32_t block_bytes,
                       error *err) {
    const Msg__Distribution *sizes = op == OP_READ ? workload->read_size : workload->write_size;
    uint64_t size_bytes = workload->transfer_bytes;
    if (sizes->family == MSG__DISTRIBUTION__FAMILY__WEIGHTED && sizes->n_values == 1) {
        size_bytes = MIN(size_bytes, (uint64_t)sizes->values[0]);
    }
    return workload->mix[op] == 0 || size_bytes % block_bytes == 0 ||
           FAIL(err,
                "direct I/O on this folder moves multiples of %s, and the workload's %ss are of "
                "%s; choose another --io-size, or leave out --direct",
                units_show(UNIT_BYTES, block_bytes).text, OPERATION_NAMES[op],
                units_show(UNIT_BYTES, (double)size_bytes).text);
}

bool posix_mount_inspect(mount *target, const handle *file, const Msg__Workload *workload,
                         error *err) {
    posix_mount *self = (posix_mount *)target;
    inspection seen = {.root_fd = fcntl(self->root_fd, F_DUPFD_CLOEXEC, 0),
                       .file = *file,
                       .direct = self->settings.direct};
    if (!venture_run(inspect_file, NULL, &seen, sizeof seen, PATIENCE_NS)) {
        return fail_to_answer(err);
    }
    self->is_nonblocking = seen.is_nonblocking;
    self->queue_requests = queue_requests(seen.device);
    self->block_bytes = seen.block_bytes;
    if (!seen.direct) {
        return true;
    }
    if (self->is_in_memory || seen.block_bytes == 0) {
        return FAIL(err, "this folder's file system %s; leave out --direct, or use another folder",
                    self->is_in_memory ? "is in memory, so direct I/O has no storage to reach"
                                       : "has no direct I/O");
    }
    return check_size(workload, OP_READ, seen.block_bytes, err) &&
           check_size(workload, OP_WRITE, seen.block_bytes, err);
}
