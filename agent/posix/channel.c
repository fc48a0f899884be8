/*
 * The thread that owns a channel paces the load, so it makes no call that can block on the target.
 *
 * A read or a direct overwrite of an open file goes through io_uring, if the file system can begin
 * it without blocking. All else goes to our own threads. io_uring would hand that to threads too,
 * but its own take writes to one file in turn, and do not tell how long a call took or if it
 * waited.
 *
 * Even then, Linux blocks whoever submits to a device whose queue is full. So once we may have half
 * filled it, threads begin the transfers.
 *
 * A call in the kernel cannot be taken back. One that times out is reported, and keeps its slot and
 * its descriptors until it ends.
 */
#include "agent/posix/channel.h"

#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include "agent/posix/mount.h"
#include "agent/posix/path.h"
#include "agent/posix/ring.h"
#include "agent/posix/workers.h"
#include "common/clock.h"
#include "common/memory.h"

#define REVIEW_EVERY_NS (10 * MILLISECOND_NS)
#define ABANDON_NS (200 * MILLISECOND_NS)
/* With fewer misses than this, reads through the page cache put little in a device's queue. */
#define MISSED_SHARE_MIN 0.005

enum {
    SLOTS_MOST = 1 << 15,
    WORKERS_MOST = 4096,
    COMPUTING_WORKERS_MOST = 8,
    /* Those that a task opens for itself, or has yet to close. */
    DESCRIPTORS_FOR_A_TASK = 2,
    DESCRIPTORS_FOR_A_CHANNEL = 4,
    CLERK_DESCRIPTORS = 256,
    RECENT_READS = 1024,
    /* A device may take a larger transfer as several. */
    DEVICE_REQUEST_BYTES = 128 << 10,
    PAGE_BYTES = 4096
};

typedef struct {
    /* NULL if the slot is free, or its request has timed out. */
    request *call;
    /* In the ring: the file, and the turn in which it was submitted. */
    descriptor *file;
    uint64_t turn;
} slot;

typedef struct {
    channel base;
    int64_t timeout_ns, review_ns;
    task_rules rules;
    /* `block_bytes` is zero without direct I/O. */
    uint32_t block_bytes;
    bool syncs_writes, is_in_memory;
    descriptors open;
    ring *transfers;
    /* Our part of the device's queue, and the share of recent reads that had to wait. */
    uint32_t queue_part;
    double missed_share;
    workers *helpers;
    /* A slot and its task have the same index. Only the first `used_count` have ever been used. */
    slot *slots;
    task *tasks;
    uint32_t *free_slots, free_count, used_count;
    request **ended;
    size_t ended_count;
    /* It moves on when what was submitted has had its chance to end at once. */
    uint64_t turn;
    Msg__Finished account;
    long storage_blocks;
} posix_channel;

bool posix_channel_has_room(channel *way) {
    const posix_channel *self = (const posix_channel *)way;
    return self->free_count > 0 && workers_have_room(self->helpers);
}

static bool is_transfer(const request *call) {
    return call->op == OP_READ || call->op == OP_WRITE;
}

static void widen_to_blocks(posix_channel *self, request *call) {
    uint32_t before_bytes = (uint32_t)(call->offset_bytes % self->block_bytes);
    uint32_t size_bytes = roundup(before_bytes + call->size_bytes, self->block_bytes);
    self->account.folder_widened += size_bytes != call->size_bytes;
    call->offset_bytes -= before_bytes;
    call->size_bytes = size_bytes;
}

/* While another task is still opening the same file, this one opens it for itself. */
static void find_operand(posix_channel *self, task_operand *operand, int *evicted_fd) {
    descriptor *entry = descriptors_find(&self->open, &operand->path);
    operand->fills = !entry;
    entry = entry ? entry : descriptors_add(&self->open, &operand->path, evicted_fd);
    if (entry && (operand->fills || entry->fd >= 0)) {
        operand->entry = entry;
        operand->fd = entry->fd;
        entry->users++;
    }
}

static void submit_task(posix_channel *self, task *work, const request *call) {
    task_init(work, call, &self->rules);
    for (size_t i = 0; i < COUNT_OF(work->operands) && work->operands[i].is_wanted; i++) {
        find_operand(self, &work->operands[i], &work->stale_fds[i]);
    }
    /* A file that is removed while open keeps its space, and on NFS a hidden name as well. */
    handle gone;
    if ((call->op == OP_REMOVE || call->op == OP_RMDIR || call->op == OP_RENAME) &&
        path_join(call->object, &call->name, &gone)) {
        descriptor *entry = descriptors_find(&self->open, &gone);
        work->stale_fds[TASK_CLOSES - 1] = entry ? descriptors_forget(&self->open, entry) : -1;
    }
    workers_add(self->helpers, work);
}

static bool may_fill_queue(const posix_channel *self) {
    bool reaches_device = self->block_bytes || self->missed_share > MISSED_SHARE_MIN;
    return (reaches_device ? self->base.capacity - self->free_count
                           : ring_pending(self->transfers)) > self->queue_part;
}

/* Our own threads take a crowded device's buffered reads, since they can still tell the hits. */
static bool suits_ring(const posix_channel *self, const request *call) {
    if (!self->transfers) {
        return false;
    }
    bool overwrites = call->op == OP_WRITE && !call->stable && !call->appends;
    return self->block_bytes ? call->op == OP_READ || overwrites
                             : call->op == OP_READ && !may_fill_queue(self);
}

void posix_channel_submit(channel *way, request *call) {
    posix_channel *self = (posix_channel *)way;
    uint32_t index = self->free_slots[--self->free_count];
    self->used_count = MAX(self->used_count, index + 1);
    call->moved_bytes = call->retransmits = 0;
    call->served_ns = call->held_ns = 0;
    call->stable |= self->syncs_writes;
    if (self->block_bytes && is_transfer(call)) {
        widen_to_blocks(self, call);
    }
    descriptor *file = suits_ring(self, call) ? descriptors_find(&self->open, call->object) : NULL;
    self->slots[index] = (slot){call, file, self->turn};
    if (file && file->fd >= 0) {
        file->users++;
        ring_add(self->transfers, index, file->fd, call, self->block_bytes && may_fill_queue(self));
    } else {
        submit_task(self, &self->tasks[index], call);
    }
}

/* A fast device may answer before we look, so what asks for storage is never taken as cached. */
static void count(posix_channel *self, const request *call, bool waited) {
    Msg__Finished *account = &self->account;
    bool asks_for_storage = call->op == OP_COMMIT || (call->op == OP_WRITE && call->stable) ||
                            (self->block_bytes && is_transfer(call));
    bool cached = self->is_in_memory || (!waited && !asks_for_storage);
    account->folder_requests++;
    account->folder_cached += cached;
    if (call->op == OP_READ) {
        /* The floor keeps it from decaying into denormal numbers, which are slow. */
        self->missed_share +=
            ((waited ? 1 : MISSED_SHARE_MIN / 100) - self->missed_share) / RECENT_READS;
        account->folder_reads++;
        account->folder_cached_reads += cached;
        account->folder_read_bytes += call->moved_bytes;
    } else if (call->op == OP_WRITE) {
        account->folder_writes++;
        account->folder_cached_writes += cached;
    }
}

/* Frees the slot, and returns its request unless that has timed out. */
static request *end_slot(posix_channel *self, uint32_t index, int64_t result, bool waited) {
    request *call = self->slots[index].call;
    self->slots[index].call = NULL;
    self->free_slots[self->free_count++] = index;
    if (call) {
        task_conclude(call, result);
        count(self, call, waited);
        self->ended[self->ended_count++] = call;
    }
    return call;
}

static void end_transfer(void *context, uint32_t index, int32_t result) {
    posix_channel *self = context;
    self->slots[index].file->users--;
    self->account.folder_ring_requests++;
    end_slot(self, index, result, self->slots[index].turn != self->turn);
}

static void end_task(posix_channel *self, task *work) {
    for (size_t i = 0; i < COUNT_OF(work->operands); i++) {
        task_operand *operand = &work->operands[i];
        if (operand->entry) {
            operand->entry->fd = operand->fd;
            operand->entry->users--;
        }
        if (operand->entry && operand->fd < 0) {
            descriptors_forget(&self->open, operand->entry);
        }
        operand->entry = NULL;
    }
    self->account.folder_opens += work->opened;
    request *call = end_slot(self, (uint32_t)(work - self->tasks), work->result, work->slept);
    if (call) {
        call->served_ns = work->served_ns;
        /* For a call that needs only a CPU, the queue for one is the target's own. */
        call->held_ns = work->slept ? MAX(work->started_ns - call->sent_ns, 0) : 0;
        task_answer(work, call);
    }
    free(work->data);
    work->data = NULL;
}

static void collect(posix_channel *self, int64_t now_ns) {
    for (task *work = workers_trade(self->helpers, now_ns); work; work = work->next) {
        end_task(self, work);
    }
    if (self->transfers) {
        ring_submit(self->transfers);
        ring_reap(self->transfers, end_transfer, self);
    }
    self->turn++;
}

static void time_out(posix_channel *self, int64_t now_ns) {
    self->review_ns = now_ns + REVIEW_EVERY_NS;
    for (uint32_t i = 0; i < self->used_count; i++) {
        request *call = self->slots[i].call;
        if (call && now_ns - call->sent_ns >= self->timeout_ns) {
            call->outcome = OUTCOME_TIMEOUT;
            call->status = "no answer";
            count(self, call, true);
            self->ended[self->ended_count++] = call;
            self->slots[i].call = NULL;
        }
    }
}

static void await(posix_channel *self, int64_t now_ns, int64_t deadline_ns) {
    struct pollfd sources[] = {{workers_watch(self->helpers, &deadline_ns), POLLIN, 0},
                               {self->transfers ? ring_watch(self->transfers) : -1, POLLIN, 0}};
    struct timespec timeout = timespec_from_ns(deadline_ns - now_ns);
    if (deadline_ns > now_ns) {
        ppoll(sources, COUNT_OF(sources), &timeout, NULL);
    }
}

harvest posix_channel_exchange(channel *way, int64_t deadline_ns) {
    posix_channel *self = (posix_channel *)way;
    self->ended_count = 0;
    collect(self, clock_now_ns());
    int64_t now_ns = clock_now_ns(), waited_ns = 0;
    if (self->ended_count == 0 && now_ns < deadline_ns) {
        await(self, now_ns, MIN(deadline_ns, self->review_ns));
        waited_ns = clock_now_ns() - now_ns;
        collect(self, now_ns + waited_ns);
        now_ns = clock_now_ns();
    }
    /* After collecting, so that a call that ended while we were paused is not a timeout. */
    if (now_ns >= self->review_ns) {
        time_out(self, now_ns);
    }
    return (harvest){self->ended, self->ended_count, waited_ns, now_ns};
}

channel_health posix_channel_health(const channel *way) {
    const posix_channel *self = (const posix_channel *)way;
    bool mostly_ring = 2 * self->account.folder_ring_requests > self->account.folder_requests;
    return (channel_health){.open_slots =
                                mostly_ring ? way->capacity : workers_most(self->helpers)};
}

Msg__Finished posix_channel_take_account(channel *way) {
    posix_channel *self = (posix_channel *)way;
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    Msg__Finished account = self->account;
    account.folder_storage_bytes = (uint64_t)(usage.ru_inblock - self->storage_blocks) * DEV_BSIZE;
    account.folder_in_memory = self->is_in_memory;
    self->storage_blocks = usage.ru_inblock;
    msg__finished__init(&self->account);
    return account;
}

/* Closing a file can block, so the last of the workers calls this. */
static void free_channel(void *context) {
    posix_channel *self = context;
    for (uint32_t i = 0; i < self->used_count; i++) {
        /* A slot that only the ring has used has a task of zeros. */
        if (self->tasks[i].rules) {
            task_abandon(&self->tasks[i]);
        }
    }
    descriptors_free(&self->open);
    if (self->rules.root_fd >= 0) {
        close(self->rules.root_fd);
    }
    free(self->slots);
    free(self->tasks);
    free(self->free_slots);
    free(self->ended);
    free(self);
}

/* The CPUs that each of the agent's threads has to itself, less the one that it paces on. */
static uint32_t count_spare_cpus(uint32_t threads) {
    cpu_set_t allowed;
    int cpus = sched_getaffinity(0, sizeof allowed, &allowed) ? CPU_SETSIZE : CPU_COUNT(&allowed);
    return MIN(MAX((uint32_t)cpus / threads, 2) - 1, COMPUTING_WORKERS_MOST);
}

/* A channel that is not for load reads and writes through the page cache, at any size. */
static posix_channel *allocate(const posix_mount *folder, const channel_settings *settings) {
    bool is_load = !settings->whole_replies, direct = folder->settings.direct;
    posix_channel *self = memory_new(1, sizeof *self);
    uint32_t capacity = MIN(settings->max_connections * settings->slots, SLOTS_MOST);
    *self = (posix_channel){.base = {folder->base.driver, capacity},
                            .timeout_ns = settings->timeout_ns,
                            .rules = {.root_fd = fcntl(folder->root_fd, F_DUPFD_CLOEXEC, 0),
                                      .drops_pages = direct && !is_load},
                            .block_bytes = direct && is_load ? folder->block_bytes : 0,
                            .syncs_writes = folder->settings.fsync && is_load,
                            .is_in_memory = folder->is_in_memory,
                            .slots = memory_new(capacity, sizeof(slot)),
                            .tasks = memory_new(capacity, sizeof(task)),
                            .free_slots = memory_new(capacity, sizeof(uint32_t)),
                            .ended = memory_new(capacity, sizeof(request *)),
                            .account = MSG__FINISHED__INIT};
    self->rules.file_flags = (self->block_bytes ? O_DIRECT : 0) | (self->syncs_writes ? O_SYNC : 0);
    for (; self->free_count < capacity; self->free_count++) {
        self->free_slots[self->free_count] = capacity - 1 - self->free_count;
    }
    return self;
}

channel *posix_channel_new(const mount *target, const channel_settings *settings, error *err) {
    const posix_mount *folder = (const posix_mount *)target;
    posix_channel *self = allocate(folder, settings);
    /* Tasks may have up to half of the descriptors, and the cache has the rest. */
    uint32_t budget = folder->descriptors - DESCRIPTORS_FOR_A_CHANNEL;
    uint32_t most =
        MIN(MIN(self->base.capacity, WORKERS_MOST), budget / 2 / DESCRIPTORS_FOR_A_TASK);
    budget -= most * DESCRIPTORS_FOR_A_TASK;
    self->open =
        descriptors_make(settings->whole_replies ? MIN(budget, CLERK_DESCRIPTORS) : budget);

    /* Widening can add a block. */
    size_t buffer_bytes =
        roundup(settings->transfer_bytes + self->block_bytes, (uint32_t)PAGE_BYTES);
    workers_plan plan = {.most = most,
                         .computing = count_spare_cpus(folder->settings.threads),
                         .buffer_bytes = MAX(buffer_bytes, TASK_LISTING_BYTES),
                         .tidy = free_channel,
                         .context = self};
    if (self->rules.root_fd < 0) {
        error_set(err, "the agent has too many files open; raise `ulimit -n`");
    } else if (settings->depth > most) {
        error_set(err,
                  "one thread can keep only %u requests outstanding on a folder, not %u; use less "
                  "--depth, or %s",
                  most, settings->depth,
                  most == WORKERS_MOST          ? "more --threads"
                  : most == self->base.capacity ? "more --connections"
                                                : "raise `ulimit -n`");
    } else {
        self->helpers = workers_new(&plan, err);
    }
    if (!self->helpers) {
        free_channel(self);
        return NULL;
    }
    if (folder->is_nonblocking && !settings->whole_replies) {
        self->queue_part = folder->queue_requests / 2 / settings->lanes /
                           howmany(settings->transfer_bytes, DEVICE_REQUEST_BYTES);
        self->queue_part = MAX(self->queue_part, 1);
        self->transfers = ring_new(self->base.capacity, buffer_bytes, self->block_bytes > 0);
    }
    return &self->base;
}

void posix_channel_destroy(channel *way) {
    posix_channel *self = (posix_channel *)way;
    workers *helpers = self->helpers;
    ring_destroy(&self->transfers);
    workers_dismiss(&helpers, self->free_count < way->capacity ? ABANDON_NS : self->timeout_ns);
}
