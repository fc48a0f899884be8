#include "common/process.h"

#include <errno.h>
#include <limits.h>
#include <pwd.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/text.h"

void process_read_line(const char *path, char *line, int size_bytes) {
    FILE *file = fopen(path, "re");
    if (!file || !fgets(line, size_bytes, file)) {
        line[0] = '\0';
    }
    if (file) {
        fclose(file);
    }
    text_trim(line);
}

/* The part of a name that says where its PID has a meaning. */
static process_name scope(void) {
    char boot[40];
    process_read_line("/proc/sys/kernel/random/boot_id", boot, sizeof boot);
    struct stat space;
    process_name name = {"unknown/"};
    if (boot[0] && stat("/proc/self/ns/pid", &space) == 0) {
        snprintf(name.text, sizeof name.text, "%s/%lu/", boot, (unsigned long)space.st_ino);
    }
    return name;
}

/* Reads a process's state letter and start time: fields 3 and 22 of its stat file. */
static bool read_stat(long pid, char *state, unsigned long long *started) {
    char path[40], line[1024];
    snprintf(path, sizeof path, "/proc/%ld/stat", pid);
    process_read_line(path, line, sizeof line);
    const char *at = strrchr(line, ')');
    if (!at || strlen(at) < 3) {
        return false;
    }
    *state = at[2];
    for (int field = 2; field < 22 && at; field++) {
        at = strchr(at + 1, ' ');
    }
    *started = at ? strtoull(at, NULL, 10) : 0;
    return at != NULL;
}

process_name process_self(void) {
    process_name name = scope();
    char state = 0;
    unsigned long long started = 0;
    read_stat(getpid(), &state, &started);
    text_append(name.text, sizeof name.text, "%d/%llu", getpid(), started);
    return name;
}

process_state process_check(const char *name) {
    process_name here = scope();
    if (!text_starts_with(name, here.text) || text_starts_with(name, "unknown/")) {
        return PROCESS_UNKNOWN;
    }
    char *end = NULL;
    long pid = strtol(name + strlen(here.text), &end, 10);
    if (pid <= 0 || pid > INT_MAX || *end != '/') {
        return PROCESS_UNKNOWN;
    }
    char state = 0;
    unsigned long long started = 0;
    if (!read_stat(pid, &state, &started)) {
        /* /proc may hide other users' processes. */
        return kill((pid_t)pid, 0) != 0 && errno == ESRCH ? PROCESS_DEAD : PROCESS_UNKNOWN;
    }
    return state != 'Z' && started == strtoull(end + 1, NULL, 10) ? PROCESS_ALIVE : PROCESS_DEAD;
}

host_name process_host(void) {
    host_name name = {""};
    gethostname(name.text, sizeof name.text - 1);
    text_make_plain(name.text);
    return name;
}

host_name process_user(void) {
    const struct passwd *user = getpwuid(geteuid());
    host_name name;
    snprintf(name.text, sizeof name.text, "%u", geteuid());
    if (user && user->pw_name[0]) {
        text_copy_plain(name.text, sizeof name.text, user->pw_name);
    }
    return name;
}
