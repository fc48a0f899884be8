/*
 * A task that waits for the target needs a thread of its own, or our queue would pass for the
 * target's. A task that the kernel answers from memory does not: hundreds of threads would only
 * take the CPU from the one that paces. So a thread is awake for each task of an operation that has
 * lately been seen to wait, and a few more serve the rest. If they all get stuck even so, and the
 * queue stands still, more are called.
 *
 * Threads wake and start each other, one at a time, which keeps that cost off the pacing thread.
 * That thread never waits for the lock either, since its holder may be off the CPU.
 */
#include "agent/posix/workers.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/memory.h"

#define STALL_NS (200 * MICROSECOND_NS)
#define REPORT_NS (50 * MICROSECOND_NS)
#define RETRY_NS (20 * MICROSECOND_NS)
#define RELIEF_NS (10 * MILLISECOND_NS)
/* An operation counts as one that waits while more than this share of its recent tasks did. */
#define WAITING_SHARE 0.02

enum {
    RECENT_TASKS = 128,
    /* Threads beyond these give way, so that a crowd of them cannot starve the one that paces. */
    EQUAL_THREADS = 16,
    LOWEST_PRIORITY = 19,
    STACK_BYTES = 256 << 10,
    BUFFER_ALIGN_BYTES = 64 << 10
};

typedef struct {
    task *first, *last;
} task_list;

typedef struct sleeper sleeper;
struct sleeper {
    sleeper *next;
    sem_t alarm;
};

struct workers {
    workers_plan plan;
    int event_fd;
    _Atomic uint32_t most;

    /* The owner's alone. */
    task_list added;
    uint32_t outstanding, by_operation[OPERATION_COUNT];
    double waiting_share[OPERATION_COUNT];
    uint32_t relief;
    uint64_t seen_taken;
    int64_t moved_ns, relieved_ns;
    bool has_queue;

    pthread_mutex_t lock;
    pthread_cond_t tidied;
    task_list queue, ended;
    /* The last to fall asleep is the first to be woken, since its memory is still warm. */
    sleeper *sleepers;
    uint32_t threads, awake, wanted;
    uint64_t taken;
    bool is_waking, is_watched, is_ending, is_tidy, is_forsaken;
};

static void append(task_list *list, task_list more) {
    if (more.first) {
        *(list->first ? &list->last->next : &list->first) = more.first;
        list->last = more.last;
    }
}

static task_list list_of(task *only) {
    only->next = NULL;
    return (task_list){only, only};
}

static void destroy(workers *self) {
    close(self->event_fd);
    pthread_mutex_destroy(&self->lock);
    pthread_cond_destroy(&self->tidied);
    free(self);
}

static void *work(void *context);

/* With signals blocked, so that none cuts a call on the target short. Returns an errno. */
static int start_thread(workers *self) {
    pthread_t thread;
    pthread_attr_t attributes;
    sigset_t all;
    sigfillset(&all);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setsigmask_np(&attributes, &all);
    int failure = pthread_create(&thread, &attributes, work, self);
    pthread_attr_destroy(&attributes);
    return failure;
}

/* With the lock held. The caller rings the sleeper's alarm once it has let go. */
static sleeper *choose_sleeper(workers *self) {
    sleeper *chosen = self->sleepers;
    if (!chosen || !self->queue.first || self->is_waking || self->awake >= self->wanted) {
        return NULL;
    }
    self->sleepers = chosen->next;
    self->is_waking = true;
    self->awake++;
    return chosen;
}

/* Entered with the lock held, and lets go of it. One thread is always kept in reserve. */
static void call_for_help(workers *self) {
    sleeper *helper = choose_sleeper(self);
    bool must_start = self->awake == self->threads && self->threads < self->most &&
                      !self->is_waking && !self->is_ending;
    self->threads += must_start;
    self->awake += must_start;
    self->is_waking |= must_start;
    pthread_mutex_unlock(&self->lock);
    if (helper) {
        sem_post(&helper->alarm);
    }
    if (must_start && start_thread(self) != 0) {
        pthread_mutex_lock(&self->lock);
        self->most = --self->threads;
        self->awake--;
        self->is_waking = false;
        pthread_mutex_unlock(&self->lock);
    }
}

/* In a run of quick tasks, waking the owner for each would cost more than they do. Should the next
 * one get stuck, the owner still looks within STALL_NS, since it saw the queue. */
static bool can_report_later(const workers *self, const task *last) {
    return !last->slept && self->queue.first && !self->queue.first->may_wait &&
           last->started_ns + last->served_ns - self->ended.first->started_ns < REPORT_NS;
}

/* This and the next are entered and left with the lock held. */
static void run_next(workers *self, char *buffer) {
    task *next = self->queue.first;
    self->queue.first = next->next;
    self->taken++;
    call_for_help(self);
    task_run(next, buffer);
    pthread_mutex_lock(&self->lock);
    append(&self->ended, list_of(next));
    if (self->is_watched && !can_report_later(self, next)) {
        self->is_watched = false;
        pthread_mutex_unlock(&self->lock);
        eventfd_write(self->event_fd, 1);
        pthread_mutex_lock(&self->lock);
    }
}

static void rest(workers *self, sleeper *bed) {
    bed->next = self->sleepers;
    self->sleepers = bed;
    self->awake--;
    pthread_mutex_unlock(&self->lock);
    while (sem_wait(&bed->alarm) < 0) {
    }
    pthread_mutex_lock(&self->lock);
    self->is_waking = false;
}

static void tidy_up(workers *self) {
    self->plan.tidy(self->plan.context);
    pthread_mutex_lock(&self->lock);
    bool is_forsaken = self->is_forsaken;
    self->is_tidy = true;
    pthread_cond_signal(&self->tidied);
    pthread_mutex_unlock(&self->lock);
    if (is_forsaken) {
        destroy(self);
    }
}

static void *work(void *context) {
    workers *self = context;
    char *buffer = memory_check(aligned_alloc(
        BUFFER_ALIGN_BYTES, roundup(self->plan.buffer_bytes, (size_t)BUFFER_ALIGN_BYTES)));
    sleeper bed;
    sem_init(&bed.alarm, 0, 0);
    pthread_mutex_lock(&self->lock);
    self->is_waking = false;
    if (self->threads > EQUAL_THREADS) {
        /* On Linux, this is the thread's alone. */
        setpriority(PRIO_PROCESS, 0, LOWEST_PRIORITY);
    }
    while (!self->is_ending) {
        if (self->queue.first && self->awake <= self->wanted) {
            run_next(self, buffer);
        } else {
            rest(self, &bed);
        }
    }
    free(buffer);
    bool is_last = --self->threads == 0;
    pthread_mutex_unlock(&self->lock);
    sem_destroy(&bed.alarm);
    if (is_last) {
        tidy_up(self);
    }
    return NULL;
}

workers *workers_new(const workers_plan *plan, error *err) {
    workers *self = memory_new(1, sizeof *self);
    self->plan = *plan;
    self->most = plan->most;
    self->threads = self->awake = 1;
    for (size_t op = 0; op < OPERATION_COUNT; op++) {
        self->waiting_share[op] = 2 * WAITING_SHARE;
    }
    pthread_mutex_init(&self->lock, NULL);
    pthread_cond_init(&self->tidied, NULL);
    self->event_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    int failure = self->event_fd < 0 ? errno : start_thread(self);
    if (failure) {
        error_set(err, "cannot start a thread for the folder (%s); use fewer --threads",
                  strerror(failure));
        destroy(self);
        return NULL;
    }
    return self;
}

void workers_dismiss(workers **owned, int64_t patience_ns) {
    workers *self = *owned;
    *owned = NULL;
    struct timespec deadline = timespec_from_ns(clock_now_ns() + patience_ns);
    pthread_mutex_lock(&self->lock);
    self->is_ending = true;
    for (sleeper *each = self->sleepers; each; each = each->next) {
        sem_post(&each->alarm);
    }
    self->sleepers = NULL;
    while (!self->is_tidy &&
           pthread_cond_clockwait(&self->tidied, &self->lock, CLOCK_MONOTONIC, &deadline) == 0) {
    }
    bool is_tidy = self->is_tidy;
    self->is_forsaken = true;
    pthread_mutex_unlock(&self->lock);
    if (is_tidy) {
        destroy(self);
    }
}

uint32_t workers_most(const workers *self) {
    return atomic_load_explicit(&self->most, memory_order_relaxed);
}

bool workers_have_room(const workers *self) {
    return self->outstanding < workers_most(self);
}

void workers_add(workers *self, task *added) {
    added->may_wait = self->waiting_share[added->call.op] > WAITING_SHARE;
    append(&self->added, list_of(added));
    self->by_operation[added->call.op]++;
    self->outstanding++;
}

static void learn_from(workers *self, const task *ended) {
    for (; ended; ended = ended->next) {
        double *share = &self->waiting_share[ended->call.op];
        *share += (ended->slept - *share) / RECENT_TASKS;
        /* Otherwise it would decay into denormal numbers, which are slow. */
        *share = MAX(*share, WAITING_SHARE / 100);
        self->by_operation[ended->call.op]--;
        self->outstanding--;
    }
}

/* With the lock held. */
static uint32_t count_wanted(workers *self, int64_t now_ns) {
    bool has_moved = !self->has_queue || self->taken != self->seen_taken;
    if (has_moved || self->is_waking) {
        self->seen_taken = self->taken;
        self->moved_ns = now_ns;
    }
    if (now_ns - self->moved_ns >= STALL_NS) {
        self->relief = MIN(self->relief + 1, self->outstanding);
        self->moved_ns = now_ns;
    } else if (has_moved && now_ns - self->relieved_ns >= RELIEF_NS) {
        self->relief /= 2;
        self->relieved_ns = now_ns;
    }
    uint32_t wanted = self->plan.computing + self->relief;
    for (size_t op = 0; op < OPERATION_COUNT; op++) {
        wanted += self->waiting_share[op] > WAITING_SHARE ? self->by_operation[op] : 0;
    }
    return wanted;
}

task *workers_trade(workers *self, int64_t now_ns) {
    if (self->outstanding == 0 || pthread_mutex_trylock(&self->lock) != 0) {
        return NULL;
    }
    task *ended = self->ended.first;
    learn_from(self, ended);
    append(&self->queue, self->added);
    self->ended = self->added = (task_list){0};
    self->is_watched = false;
    self->wanted = count_wanted(self, now_ns);
    self->has_queue = self->queue.first != NULL;
    sleeper *helper = choose_sleeper(self);
    pthread_mutex_unlock(&self->lock);
    if (helper) {
        sem_post(&helper->alarm);
    }
    return ended;
}

int workers_watch(workers *self, int64_t *deadline_ns) {
    if (self->outstanding == 0) {
        return -1;
    }
    eventfd_t ignored;
    eventfd_read(self->event_fd, &ignored);
    if (pthread_mutex_trylock(&self->lock) != 0) {
        *deadline_ns = MIN(*deadline_ns, clock_now_ns() + RETRY_NS);
        return self->event_fd;
    }
    self->is_watched = true;
    if (self->ended.first || self->added.first) {
        *deadline_ns = 0;
    } else if (self->queue.first) {
        *deadline_ns = MIN(*deadline_ns, self->moved_ns + STALL_NS);
    }
    pthread_mutex_unlock(&self->lock);
    return self->event_fd;
}
