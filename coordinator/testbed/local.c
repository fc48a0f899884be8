#include "coordinator/testbed/local.h"

#include <libgen.h>
#include <spawn.h>
#include <sys/wait.h>

#include "common/memory.h"
#include "common/text.h"

#define AGENT_PROGRAM "nfspeak-agent"
#define JOIN_NS (30 * SECOND_NS)
#define QUIT_NS (3 * SECOND_NS)

enum {
    /* A socket's path must fit in 107 bytes. */
    TEMPORARY_FOLDER_MAX = 70,
    NAME_ARGUMENT = 2
};

typedef struct {
    char name[32];
    /* Zero when it is not running. */
    pid_t pid;
    int64_t started_ns;
    bool joined;
} offspring;

struct local {
    char folder[128], endpoint[160];
    char *program;
    /* An agent's command line, but for its name. */
    char **arguments;
    arena storage;
    /* Every agent reads this pipe, and ends when our end of it closes, as it does if we die. */
    int lifeline[2];
    offspring *children;
    size_t count;
};

static void end_child(offspring *process) {
    if (process->pid) {
        kill(process->pid, SIGKILL);
        waitpid(process->pid, NULL, 0);
        process->pid = 0;
    }
}

void local_end_agent(local *self, const char *name) {
    for (size_t i = 0; i < self->count; i++) {
        if (strcmp(self->children[i].name, name) == 0) {
            end_child(&self->children[i]);
        }
    }
}

/* The one beside this program, or else the one on PATH. */
static char *find_agent_program(void) {
    char own_path[PATH_MAX] = "";
    if (readlink("/proc/self/exe", own_path, sizeof own_path - 1) > 0) {
        char *sibling = text_format("%s/" AGENT_PROGRAM, dirname(own_path));
        if (access(sibling, X_OK) == 0) {
            return sibling;
        }
        free(sibling);
    }
    return text_copy(AGENT_PROGRAM);
}

static bool start_child(local *self, offspring *process, error *err) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, self->lifeline[0], STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    /* In a session of its own, Ctrl-C reaches it only as our order to stop. */
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
    self->arguments[NAME_ARGUMENT] = process->name;
    int failure =
        posix_spawnp(&process->pid, self->program, &actions, &attributes, self->arguments, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    process->pid = failure ? 0 : process->pid;
    process->started_ns = clock_now_ns();
    process->joined = false;
    return !failure || FAIL(err, "cannot start %s (%s); install it beside nfspeak, or on PATH",
                            self->program, strerror(failure));
}

static bool tend_child(local *self, offspring *process, roster *agents, error *err) {
    agent *known = roster_find(agents, process->name);
    process->joined |= process->pid && known && known->peer;
    if (process->pid && waitpid(process->pid, NULL, WNOHANG) == process->pid) {
        process->pid = 0;
        if (!process->joined) {
            return FAIL(err, "%s ended before it joined", self->program);
        }
    }
    if (!process->pid) {
        roster_drop(agents, known, true, "it died");
        return start_child(self, process, err);
    }
    return process->joined || clock_now_ns() - process->started_ns < JOIN_NS ||
           FAIL(err, "%s did not join within %.0f s", self->program, ns_to_s(JOIN_NS));
}

bool local_tend(local *self, roster *agents, const char *refusal, error *err) {
    bool ok = !*refusal || FAIL(err, "%s: %s", self->program, refusal);
    for (size_t i = 0; ok && i < self->count; i++) {
        ok = tend_child(self, &self->children[i], agents, err);
    }
    return ok;
}

/* Only its owner can enter the folder, and so only its owner can reach the socket. */
static bool make_endpoint(local *self, error *err) {
    const char *parent = getenv("TMPDIR");
    parent = parent && parent[0] == '/' && strlen(parent) <= TEMPORARY_FOLDER_MAX ? parent : "/tmp";
    snprintf(self->folder, sizeof self->folder, "%s/nfspeak-XXXXXX", parent);
    if (!mkdtemp(self->folder) || pipe2(self->lifeline, O_CLOEXEC) != 0) {
        return FAIL(err, "cannot make a private folder in %s (%s); set TMPDIR", parent,
                    strerror(errno));
    }
    snprintf(self->endpoint, sizeof self->endpoint, "ipc://%s/link", self->folder);
    return true;
}

static void make_arguments(local *self, const pool *hardware) {
    char *usual[] = {self->program,   "--name",       "",
                     "--coordinator", self->endpoint, "--end-with-input"};
    size_t count = COUNT_OF(usual);
    self->arguments = arena_new(&self->storage, count + hardware->target_count + 2, sizeof(char *));
    memcpy(self->arguments, usual, sizeof usual);
    if (hardware->folder) {
        self->arguments[count++] =
            arena_keep(&self->storage, text_format("--commands=%s", hardware->folder));
    }
    for (size_t i = 0; i < hardware->target_count; i++) {
        const char *url = hardware->targets[i].url;
        if (url[0] == '/' && access(url, F_OK) == 0) {
            self->arguments[count++] = arena_keep(&self->storage, text_format("--folders=%s", url));
        }
    }
}

local *local_new(size_t agent_count, const pool *hardware, error *err) {
    local *self = memory_new(1, sizeof *self);
    self->program = find_agent_program();
    self->lifeline[0] = self->lifeline[1] = -1;
    self->children = memory_new(agent_count, sizeof(offspring));
    for (; self->count < agent_count; self->count++) {
        offspring *process = &self->children[self->count];
        snprintf(process->name, sizeof process->name, "local-%zu", self->count + 1);
    }
    make_arguments(self, hardware);
    if (!make_endpoint(self, err)) {
        local_destroy(&self, NULL);
    }
    return self;
}

const char *local_endpoint(const local *self) {
    return self->endpoint;
}

void local_destroy(local **self_pointer, roster *agents) {
    local *self = *self_pointer;
    if (!self) {
        return;
    }
    int64_t deadline_ns = clock_now_ns() + QUIT_NS;
    for (size_t i = 0; i < self->count; i++) {
        const agent *known = agents ? roster_find(agents, self->children[i].name) : NULL;
        if (known && known->peer) {
            roster_send(agents, known, &LINK_ENVELOPE(0, QUIT, .quit = &link_empty));
        } else {
            end_child(&self->children[i]);
        }
    }
    for (size_t i = 0; i < self->count; i++) {
        offspring *process = &self->children[i];
        while (process->pid && clock_now_ns() < deadline_ns) {
            process->pid = waitpid(process->pid, NULL, WNOHANG) == process->pid ? 0 : process->pid;
            zclock_sleep(process->pid ? 1 : 0);
        }
        end_child(process);
    }
    for (size_t i = 0; i < COUNT_OF(self->lifeline) && self->lifeline[i] >= 0; i++) {
        close(self->lifeline[i]);
    }
    if (self->endpoint[0]) {
        unlink(self->endpoint + strlen(LINK_IPC));
        rmdir(self->folder);
    }
    arena_clear(&self->storage);
    free(self->children);
    free(self->program);
    free(self);
    *self_pointer = NULL;
}
