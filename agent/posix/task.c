/*
 * No call here follows a symlink. A file or folder is opened by path_open, and a name is always one
 * step from an open folder, with the flag that leaves a symlink as it is.
 */
#include "agent/posix/task.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/uio.h>
#include <unistd.h>

#include "agent/posix/path.h"
#include "common/clock.h"
#include "common/memory.h"
#include "common/rng.h"

#define SYMLINK_TARGET "nowhere"
/* A call that ends sooner than this has not left the CPU and come back. */
#define SHORTEST_SLEEP_NS (4 * MICROSECOND_NS)

enum {
    /* As much of a listing as the NFS driver asks for. */
    LOAD_LISTING_BYTES = 8 << 10,
    FILE_MODE = 0644,
    FOLDER_MODE = 0755
};

static bool is_listing(operation op) {
    return op == OP_READDIR || op == OP_READDIRPLUS;
}

void task_init(task *self, const request *call, const task_rules *rules) {
    operation op = call->op;
    *self = (task){.rules = rules,
                   .call = *call,
                   .operands = {{.fd = -1}, {.fd = -1}},
                   .stale_fds = {-1, -1, -1}};
    task_operand *first = &self->operands[0], *second = &self->operands[1];
    first->is_wanted = op != OP_NULL;
    first->is_file = op == OP_READ || op == OP_WRITE || op == OP_COMMIT ||
                     (op == OP_SETATTR && call->setting == SET_SIZE);
    if (!first->is_file && (op == OP_GETATTR || op == OP_SETATTR || op == OP_ACCESS ||
                            op == OP_READLINK || op == OP_LINK)) {
        path_split(call->object, &first->path, &self->call.name);
    } else {
        first->path = *call->object;
    }
    if (op == OP_RENAME || op == OP_LINK) {
        second->is_wanted = true;
        second->path = *call->to_folder;
    }
    if (op == OP_WRITE && call->data) {
        self->data = memcpy(memory_new(call->size_bytes, 1), call->data, call->size_bytes);
    } else if (call->answer && op == OP_READ && call->answer->data) {
        self->data = memory_new(call->size_bytes, 1);
    } else if (call->answer && is_listing(op)) {
        self->data = memory_new(TASK_LISTING_BYTES, 1);
        self->found.cookie = call->answer->cookie;
    }
}

static int64_t checked(int64_t result) {
    return result < 0 ? -errno : result;
}

static int open_file(const task *self, const handle *path) {
    const task_rules *rules = self->rules;
    /* Updating the time of access could block a read that the pacing thread submits. */
    int fd = path_open(rules->root_fd, path, O_RDWR | O_NOATIME | rules->file_flags);
    if (fd == -EPERM) {
        fd = path_open(rules->root_fd, path, O_RDWR | rules->file_flags);
    }
    /* `clean` reads the markers of other users' jobs. */
    if ((fd == -EACCES || fd == -EROFS) && self->call.op == OP_READ && self->data) {
        fd = path_open(rules->root_fd, path, O_RDONLY | O_NONBLOCK);
    }
    return fd;
}

static int64_t stat_name(task *self, int folder_fd) {
    struct stat status;
    if (fstatat(folder_fd, self->call.name.text, &status, AT_SYMLINK_NOFOLLOW) < 0) {
        return -errno;
    }
    self->found = (answer){.has_attributes = true,
                           .is_folder = S_ISDIR(status.st_mode),
                           .is_file = S_ISREG(status.st_mode),
                           .size_bytes = (uint64_t)status.st_size,
                           .accessed_s = status.st_atim.tv_sec,
                           .modified_s = status.st_mtim.tv_sec};
    return 0;
}

static int64_t stat_space(task *self, int fd) {
    struct statfs space;
    if (fstatfs(fd, &space) < 0) {
        return -errno;
    }
    self->found.free_bytes =
        space.f_blocks ? space.f_bavail * (uint64_t)space.f_frsize : UINT64_MAX;
    self->found.free_files = space.f_files ? space.f_ffree : UINT64_MAX;
    return 0;
}

static int64_t set_attribute(const request *call, int fd) {
    if (call->setting == SET_SIZE) {
        return checked(ftruncate(fd, (off_t)call->offset_bytes));
    }
    struct timespec times[] = {{.tv_nsec = UTIME_OMIT}, {.tv_nsec = UTIME_OMIT}};
    times[call->setting == SET_MODIFIED].tv_nsec = UTIME_NOW;
    return checked(utimensat(fd, call->name.text, times, AT_SYMLINK_NOFOLLOW));
}

/* A listing has a position, so it cannot share a descriptor. */
static int64_t list(const task *self, int folder_fd, char *buffer) {
    int fd = openat(folder_fd, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0) {
        return -errno;
    }
    int64_t result =
        self->found.cookie ? checked(lseek(fd, (off_t)self->found.cookie, SEEK_SET)) : 0;
    if (result >= 0) {
        result =
            checked(getdents64(fd, buffer, self->data ? TASK_LISTING_BYTES : LOAD_LISTING_BYTES));
    }
    close(fd);
    return result;
}

static int64_t create(int folder_fd, const char *name) {
    int fd = openat(folder_fd, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, FILE_MODE);
    return checked(fd < 0 ? fd : close(fd));
}

static int64_t write_data(const request *call, int fd, char *buffer) {
    off_t offset_bytes = (off_t)call->offset_bytes;
    if (!call->stable) {
        return checked(pwrite(fd, buffer, call->size_bytes, offset_bytes));
    }
    struct iovec data = {buffer, call->size_bytes};
    int64_t result = checked(pwritev2(fd, &data, 1, offset_bytes, RWF_SYNC));
    if (result == -EOPNOTSUPP) {
        result = checked(pwrite(fd, buffer, call->size_bytes, offset_bytes));
        result = result >= 0 && fsync(fd) < 0 ? -errno : result;
    }
    return result;
}

static int64_t make_call(task *self, char *buffer) {
    const request *call = &self->call;
    const char *name = call->name.text;
    int fd = self->operands[0].fd, to_fd = self->operands[1].fd;
    switch (call->op) {
    case OP_READ:
        return checked(pread(fd, buffer, call->size_bytes, (off_t)call->offset_bytes));
    case OP_WRITE:
        return write_data(call, fd, buffer);
    case OP_COMMIT:
        return checked(fsync(fd));
    case OP_LOOKUP:
    case OP_GETATTR:
        return stat_name(self, fd);
    case OP_SETATTR:
        return set_attribute(call, fd);
    case OP_ACCESS:
        return checked(faccessat(fd, name, R_OK, AT_EACCESS | AT_SYMLINK_NOFOLLOW));
    case OP_READLINK:
        return checked(readlinkat(fd, name, buffer, PATH_MAX));
    case OP_READDIR:
    case OP_READDIRPLUS:
        return list(self, fd, buffer);
    case OP_FSSTAT:
        return stat_space(self, fd);
    case OP_CREATE:
        return create(fd, name);
    case OP_MKDIR:
        return checked(mkdirat(fd, name, FOLDER_MODE));
    case OP_SYMLINK:
        return checked(symlinkat(SYMLINK_TARGET, fd, name));
    case OP_LINK:
        return checked(linkat(fd, name, to_fd, call->to_name.text, 0));
    case OP_RENAME:
        return checked(renameat(fd, name, to_fd, call->to_name.text));
    case OP_REMOVE:
    case OP_RMDIR:
        return checked(unlinkat(fd, name, call->op == OP_RMDIR ? AT_REMOVEDIR : 0));
    default:
        return 0;
    }
}

static int64_t open_and_call(task *self, char *buffer) {
    for (size_t i = 0; i < COUNT_OF(self->operands); i++) {
        task_operand *operand = &self->operands[i];
        if (operand->is_wanted && operand->fd < 0) {
            self->opened |= operand->is_file;
            operand->fd = operand->is_file ? open_file(self, &operand->path)
                                           : path_open(self->rules->root_fd, &operand->path,
                                                       O_PATH | O_DIRECTORY);
            if (operand->fd < 0) {
                return operand->fd;
            }
        }
    }
    return make_call(self, buffer);
}

static long count_sleeps(void) {
    struct rusage usage;
    getrusage(RUSAGE_THREAD, &usage);
    return usage.ru_nvcsw;
}

static void close_stale(task *self) {
    for (size_t i = 0; i < TASK_CLOSES; i++) {
        if (self->stale_fds[i] >= 0) {
            close(self->stale_fds[i]);
            self->stale_fds[i] = -1;
        }
    }
}

void task_abandon(task *self) {
    close_stale(self);
    for (size_t i = 0; i < COUNT_OF(self->operands); i++) {
        const task_operand *operand = &self->operands[i];
        if (operand->entry && operand->fills && operand->fd >= 0) {
            close(operand->fd);
        }
    }
    free(self->data);
}

void task_run(task *self, char *buffer) {
    const request *call = &self->call;
    close_stale(self);
    if (call->op == OP_WRITE && !self->data) {
        rng_fill(call->data_seed, buffer, call->size_bytes);
    }
    long sleeps = count_sleeps();
    self->started_ns = clock_now_ns();
    self->result = open_and_call(self, self->data ? self->data : buffer);
    self->served_ns = MAX(clock_now_ns() - self->started_ns, 1);
    self->slept = self->served_ns >= SHORTEST_SLEEP_NS && count_sleeps() > sleeps;

    if (self->rules->drops_pages && self->result >= 0 &&
        (call->op == OP_COMMIT || (call->op == OP_WRITE && call->stable))) {
        posix_fadvise(self->operands[0].fd, 0, 0, POSIX_FADV_DONTNEED);
    }
    for (size_t i = 0; i < COUNT_OF(self->operands); i++) {
        task_operand *operand = &self->operands[i];
        if (!operand->entry && operand->fd >= 0) {
            close(operand->fd);
        }
    }
}

static void pass_on_names(const task *self, answer *into) {
    into->at_end = self->result == 0;
    for (int64_t at = 0; at < self->result;) {
        struct dirent64 head;
        const char *name = self->data + at + offsetof(struct dirent64, d_name);
        memcpy(&head, self->data + at, offsetof(struct dirent64, d_name));
        if (into->on_entry) {
            into->on_entry(into->context, name, strlen(name));
        }
        into->cookie = (uint64_t)head.d_off;
        at += head.d_reclen;
    }
}

void task_answer(const task *self, request *call) {
    answer *into = call->answer;
    operation op = call->op;
    if (!into || self->result < 0) {
        return;
    }
    if (is_listing(op)) {
        pass_on_names(self, into);
    } else if (op == OP_READ && self->data) {
        memcpy(into->data, self->data, (size_t)self->result);
    } else if (op == OP_FSSTAT) {
        *into = self->found;
    } else if (op == OP_LOOKUP || op == OP_GETATTR) {
        handle object = into->object;
        *into = self->found;
        into->object = object;
    }
    if ((op == OP_LOOKUP || op == OP_CREATE || op == OP_MKDIR || op == OP_SYMLINK) &&
        !path_join(&self->operands[0].path, &call->name, &into->object)) {
        task_conclude(call, -ENAMETOOLONG);
    }
}

static outcome outcome_of(operation op, int failure) {
    switch (failure) {
    case ENOENT:
        return OUTCOME_MISSING;
    case EEXIST:
        return OUTCOME_EXISTS;
    case ENOTEMPTY:
        return OUTCOME_NOT_EMPTY;
    case ENOTDIR:
        return OUTCOME_NOT_FOLDER;
    case ESTALE:
        return OUTCOME_STALE;
    case EPERM:
        /* This is how a file system says that it has no links. */
        return op == OP_LINK || op == OP_SYMLINK ? OUTCOME_UNSUPPORTED : OUTCOME_DENIED;
    case EACCES:
        return OUTCOME_DENIED;
    case EROFS:
        return OUTCOME_READ_ONLY;
    case ENOSPC:
    case EDQUOT:
        return OUTCOME_NO_SPACE;
    case EOPNOTSUPP:
    case ENOSYS:
        return OUTCOME_UNSUPPORTED;
    default:
        return OUTCOME_OTHER;
    }
}

/* Whether the failure shows only that an earlier attempt did the work. */
static bool was_done_before(const request *call, int failure) {
    bool takes_name = call->op == OP_REMOVE || call->op == OP_RMDIR || call->op == OP_RENAME;
    return call->repeated && failure == (takes_name ? ENOENT : EEXIST);
}

void task_conclude(request *call, int64_t result) {
    bool moves_data = call->op == OP_READ || call->op == OP_WRITE;
    call->moved_bytes = moves_data && result > 0 ? (uint32_t)result : 0;
    call->outcome = OUTCOME_OK;
    if (result < 0 && !was_done_before(call, (int)-result)) {
        const char *name = strerrorname_np((int)-result);
        call->outcome = outcome_of(call->op, (int)-result);
        call->status = name ? name : "unknown error";
    }
}
