#include "control.h"

#include "call_log.h"

#include <err.h>
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

enum {
    READ_BYTES = 4096
};

void control_print_help(FILE *out) {
    fputs("  set NAME=VALUE... change settings: all of them, or none if one is wrong\n"
          "  clear             restore the defaults, empty the queue, send the replies held\n"
          "  counts            print what has been seen\n"
          "  reset             zero the counts, and empty the log\n"
          "  log PATH          log each call to this file; any command flushes it\n"
          "  stale             make each handle but the root stale until a reply holds it again\n"
          "  verifier          change the write verifier\n"
          "  disconnect        reset every connection\n",
          out);
}

bool control_open_log(relay *target, const char *path) {
    FILE *log = fopen(path, "w");
    if (log == NULL) {
        return false;
    }
    if (target->log != NULL) {
        fclose(target->log);
    }
    target->log = log;
    return true;
}

void control_print_counts(const relay *target) {
    putchar('{');
    tally_print(&target->seen, stdout);
    printf("\"open_connections\": %" PRIu32 ", \"calls_at_server\": %zu}\n",
           target->clients.open_connections, target->server.waiting_count);
}

/* Prints the answer to a command that failed, and returns false. */
static bool refuse(const char *subject, const char *problem) {
    char text[256];
    snprintf(text, sizeof text, "%.160s: %s", subject, problem);
    fputs("{\"error\": ", stdout);
    print_json_string(stdout, (span){(const uint8_t *)text, strlen(text)});
    puts("}");
    return false;
}

static bool change_settings(relay *target, char *assignments) {
    settings changed = target->config;
    char *position = NULL;
    for (char *word = strtok_r(assignments, " ", &position); word != NULL;
         word = strtok_r(NULL, " ", &position)) {
        const char *problem = settings_assign(&changed, word);
        if (problem != NULL) {
            return refuse(word, problem);
        }
    }
    schedule_adjust(&target->timetable, &target->config, &changed, monotonic_ns());
    target->config = changed;
    return true;
}

static void clear_settings(relay *target) {
    target->config = settings_default();
    target->counters = (fault_counters){0};
    schedule_restart(&target->timetable, &target->config, monotonic_ns());
    target->cleared_ns = monotonic_ns();
    relay_send_due(target, INT64_MAX);
}

static void reset_counts(relay *target) {
    memset(&target->seen, 0, sizeof target->seen);
    repeats_forget(&target->repeats);
    if (target->log != NULL) {
        rewind(target->log);
        if (ftruncate(fileno(target->log), 0) != 0) {
            warn("empty the log");
        }
    }
}

/* Returns false if it has printed an error. */
static bool act(relay *target, const char *command, char *argument) {
    if (strcmp(command, "set") == 0) {
        return change_settings(target, argument);
    }
    if (strcmp(command, "log") == 0) {
        return control_open_log(target, argument) || refuse(argument, strerror(errno));
    }
    if (strcmp(command, "clear") == 0) {
        clear_settings(target);
    } else if (strcmp(command, "reset") == 0) {
        reset_counts(target);
    } else if (strcmp(command, "stale") == 0) {
        handles_expire(&target->handles);
    } else if (strcmp(command, "verifier") == 0) {
        target->verifier_changes++;
    } else if (strcmp(command, "disconnect") == 0) {
        clients_drop_all(&target->clients);
    } else {
        return refuse(command, "no such command (see relay --help)");
    }
    return true;
}

static void obey(relay *target, char *line) {
    if (target->log != NULL && (fflush(target->log) != 0 || ferror(target->log))) {
        errx(1, "cannot write the log");
    }
    char *argument = line + strcspn(line, " ");
    if (*argument != '\0') {
        *argument++ = '\0';
    }
    if (strcmp(line, "counts") == 0) {
        control_print_counts(target);
    } else if (act(target, line, argument)) {
        puts("{\"ok\": true}");
    }
    fflush(stdout);
}

bool control_on_input(relay *target, buffer *pending) {
    ssize_t got = read(STDIN_FILENO, buffer_reserve(pending, READ_BYTES), READ_BYTES);
    if (got <= 0) {
        return false;
    }
    pending->size += (size_t)got;
    uint8_t *end = NULL;
    while ((end = memchr(pending->data, '\n', pending->size)) != NULL) {
        *end = '\0';
        obey(target, (char *)pending->data);
        buffer_drop_front(pending, (size_t)(end + 1 - pending->data));
    }
    return true;
}
