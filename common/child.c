#include "common/child.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/interrupt.h"
#include "common/memory.h"
#include "common/text.h"
#include "common/units.h"

enum {
    /* In one poll, so that a program that prints without end cannot hold us. */
    READS_MAX = 64,
    READ_BYTES = 64 << 10,
    PIPE_BYTES = 1 << 20
};

struct child {
    /* The guard leads the group, and kills it when `lifeline` closes. Zero once each is reaped. */
    pid_t pid, guard;
    int lifeline, tail_fd, output_fd;
    int64_t limit_ns, deadline_ns;
    char tail[CHILD_TAIL_BYTES + 1];
    char *output;
    size_t tail_bytes, output_bytes, output_capacity, output_max_bytes;
    bool ends_its_group;
    /* Empty unless it failed. */
    char ending[400];
};

static bool start_guard(child *self) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) {
        return false;
    }
    sigset_t before = interrupt_defer();
    pid_t guard = fork();
    if (guard == 0) {
        char byte = 0;
        dup2(ends[0], STDIN_FILENO);
        closefrom(STDOUT_FILENO);
        if (setpgid(0, 0) == 0 && read(STDIN_FILENO, &byte, 1) <= 0) {
            kill(0, SIGKILL);
        }
        _exit(1);
    }
    interrupt_resume(&before);
    close(ends[0]);
    self->lifeline = ends[1];
    self->guard = MAX(guard, 0);
    return guard > 0 && setpgid(guard, guard) == 0;
}

/* Programs disagree on which of two settings of a variable counts, so there is only one. */
static char **environment_with(char *const *variables) {
    char **all = memory_new(1, sizeof *all);
    size_t count = 0, capacity = 1;
    char *const *lists[] = {variables, environ};
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        for (char *const *next = lists[i]; *next; next++) {
            bool skip = lists[i] == environ && (text_starts_with(*next, CHILD_FACTOR_PREFIX) ||
                                                text_starts_with(*next, "NFSPEAK_RATE=") ||
                                                text_starts_with(*next, "NFSPEAK_DEPTH="));
            for (char *const *set = variables; lists[i] == environ && *set; set++) {
                skip |= strncmp(*set, *next, strcspn(*set, "=") + 1) == 0;
            }
            all = memory_reserve(all, &capacity, count + 2, sizeof *all);
            all[count] = *next;
            count += !skip;
        }
    }
    all[count] = NULL;
    return all;
}

/* Returns the end that the program writes to, or -1. */
static int open_pipe(int *ours) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) {
        return -1;
    }
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    /* So that a long output does not wait on our polls. It may be refused. */
    fcntl(ends[0], F_SETPIPE_SZ, PIPE_BYTES);
    *ours = ends[0];
    return ends[1];
}

/* Returns an errno, or zero. */
static int spawn(child *self, const child_plan *plan, int output, int tail) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, tail, STDERR_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
    posix_spawn_file_actions_addchdir_np(&actions, plan->folder);
    sigset_t all, none;
    sigfillset(&all);
    sigemptyset(&none);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF |
                                              POSIX_SPAWN_SETSIGMASK);
    posix_spawnattr_setpgroup(&attributes, self->guard);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setsigmask(&attributes, &none);
    char **environment = environment_with(plan->variables);
    int failure = posix_spawn(&self->pid, plan->arguments[0], &actions, &attributes,
                              plan->arguments, environment);
    free(environment);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

child *child_start(const child_plan *plan) {
    child *self = memory_new(1, sizeof *self);
    self->lifeline = self->tail_fd = self->output_fd = -1;
    self->limit_ns = plan->limit_ns;
    self->deadline_ns = clock_now_ns() + plan->limit_ns;
    self->ends_its_group = plan->ends_its_group;
    self->output_max_bytes = plan->output_max_bytes;
    int tail = start_guard(self) ? open_pipe(&self->tail_fd) : -1;
    int output = tail >= 0 && plan->output_max_bytes ? open_pipe(&self->output_fd) : dup(tail);
    int failure = output < 0 ? errno : spawn(self, plan, output, tail);
    if (failure) {
        self->pid = 0;
        snprintf(self->ending, sizeof self->ending, "could not start: %s%s", strerror(failure),
                 failure == ENOEXEC ? " (a script needs a first line such as #!/bin/sh)" : "");
    }
    int theirs[] = {tail, output};
    for (size_t i = 0; i < COUNT_OF(theirs); i++) {
        if (theirs[i] >= 0) {
            close(theirs[i]);
        }
    }
    return self;
}

static void keep_tail(child *self, const char *data, size_t size_bytes) {
    size_t taken = MIN(size_bytes, CHILD_TAIL_BYTES);
    size_t kept = MIN(self->tail_bytes, CHILD_TAIL_BYTES - taken);
    memmove(self->tail, self->tail + self->tail_bytes - kept, kept);
    memcpy(self->tail + kept, data + size_bytes - taken, taken);
    self->tail_bytes = kept + taken;
}

static void keep_output(child *self, const char *data, size_t size_bytes) {
    if (self->output_bytes + size_bytes > self->output_max_bytes) {
        snprintf(self->ending, sizeof self->ending, "printed more than %s",
                 units_show(UNIT_BYTES, (double)self->output_max_bytes).text);
        return;
    }
    self->output = memory_reserve(self->output, &self->output_capacity,
                                  self->output_bytes + size_bytes + 1, 1);
    memcpy(self->output + self->output_bytes, data, size_bytes);
    self->output_bytes += size_bytes;
    self->output[self->output_bytes] = '\0';
}

static void collect(child *self, int *fd, void (*keep)(child *, const char *, size_t)) {
    char data[READ_BYTES];
    ssize_t count = 1;
    for (int i = 0; *fd >= 0 && i < READS_MAX && (count = read(*fd, data, sizeof data)) > 0; i++) {
        keep(self, data, (size_t)count);
    }
    if (count == 0) {
        close(*fd);
        *fd = -1;
    }
}

static void *reap(void *pid) {
    waitpid((pid_t)(intptr_t)pid, NULL, 0);
    return NULL;
}

static void *discard(void *fd) {
    char data[PIPE_BUF];
    fcntl((int)(intptr_t)fd, F_SETFL, 0);
    while (read((int)(intptr_t)fd, data, sizeof data) > 0) {
    }
    close((int)(intptr_t)fd);
    return NULL;
}

static void leave_to_thread(void *(*work)(void *), intptr_t number) {
    pthread_t thread;
    // NOLINTNEXTLINE(performance-no-int-to-ptr): a thread's argument
    if (pthread_create(&thread, NULL, work, (void *)number) == 0) {
        pthread_detach(thread);
    }
}

/* A killed program that is stuck on a dead mount may take any time to go. */
static void kill_group(child *self) {
    kill(-self->guard, SIGKILL);
    kill(self->pid, SIGKILL);
    leave_to_thread(reap, self->pid);
    self->pid = 0;
}

static void make_tail_plain(child *self) {
    while (self->tail_bytes > 0 && strchr("\r\n", self->tail[self->tail_bytes - 1])) {
        self->tail_bytes--;
    }
    self->tail[self->tail_bytes] = '\0';
    for (char *at = self->tail; at < self->tail + self->tail_bytes;) {
        size_t length = *at == '\n' ? 1 : text_printable_length(at);
        if (length == 0) {
            *at = *at == '\t' || *at == '\r' ? ' ' : '?';
        }
        at += MAX(length, 1);
    }
}

bool child_poll(child *self) {
    if (!self->pid) {
        return true;
    }
    int status = 0;
    bool ended = waitpid(self->pid, &status, WNOHANG) == self->pid;
    collect(self, &self->tail_fd, keep_tail);
    collect(self, &self->output_fd, keep_output);
    if (ended) {
        self->pid = 0;
    }
    if (ended && WIFSIGNALED(status)) {
        snprintf(self->ending, sizeof self->ending, "was killed by signal %d (%s)",
                 WTERMSIG(status), strsignal(WTERMSIG(status)));
    } else if (ended && status != 0) {
        snprintf(self->ending, sizeof self->ending, "exited with status %d", WEXITSTATUS(status));
    } else if (!ended && clock_now_ns() > self->deadline_ns) {
        snprintf(self->ending, sizeof self->ending, "was stopped at its time limit of %s",
                 units_exact(UNIT_SECONDS, ns_to_s(self->limit_ns)).text);
    }
    if (self->pid && self->ending[0]) {
        kill_group(self);
    }
    if (!self->pid) {
        make_tail_plain(self);
    }
    return !self->pid;
}

void child_destroy(child **self_pointer) {
    child *self = *self_pointer;
    if (!self) {
        return;
    }
    if (self->pid) {
        kill_group(self);
    }
    if (self->guard) {
        kill(self->ends_its_group ? -self->guard : self->guard, SIGKILL);
        kill(self->guard, SIGKILL);
        waitpid(self->guard, NULL, 0);
    }
    if (self->lifeline >= 0) {
        close(self->lifeline);
    }
    /* A server that a hook started may still print, and a closed pipe would kill it. */
    int pipes[] = {self->tail_fd, self->output_fd};
    for (size_t i = 0; i < COUNT_OF(pipes); i++) {
        if (pipes[i] >= 0) {
            leave_to_thread(discard, pipes[i]);
        }
    }
    free(self->output);
    free(self);
    *self_pointer = NULL;
}

hint child_last_words(const child *self) {
    hint last;
    const char *words = self->tail + self->tail_bytes - MIN(self->tail_bytes, sizeof last.text - 1);
    const char *line_end = words > self->tail ? strchr(words, '\n') : NULL;
    snprintf(last.text, sizeof last.text, "%.*s", (int)sizeof last.text - 1,
             line_end ? line_end + 1 : words);
    for (char *at = last.text; (at = strchr(at, '\n'));) {
        *at = ' ';
    }
    return last;
}

bool child_succeeded(const child *self, error *err) {
    hint last = child_last_words(self);
    return !self->ending[0] ||
           FAIL(err, "%s%s%s", self->ending, last.text[0] ? ": " : "", last.text);
}

const char *child_tail(const child *self) {
    return self->tail;
}

const char *child_output(const child *self) {
    return self->output ? self->output : "";
}
