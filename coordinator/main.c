/* nfspeak: finds the command, runs it, and prints a failure once. */
#include <errno.h>
#include <gsl/gsl_errno.h>
#include <string.h>

#include "common/log.h"
#include "common/text.h"
#include "coordinator/cli/help.h"
#include "coordinator/cli/options.h"
#include "coordinator/testbed/inquiry.h"

static const command *find_command(const char *name, error *err) {
    const char **names = memory_new(COMMAND_COUNT, sizeof *names);
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        names[i] = COMMANDS[i].name;
    }
    int index = text_find(name, names, COMMAND_COUNT);
    if (index < 0 && text_find(name, STUDY_NAMES, STUDY_COUNT) >= 0) {
        error_set(
            err,
            "%s is a study and not a command; put `study: %s` in a job file, for `nfspeak run`",
            name, name);
    } else if (index < 0 && name[0] == '-') {
        error_set(err, "the command comes before %.80s and other flags; see `nfspeak --help`",
                  name);
    } else if (index < 0) {
        error_set(err, "unknown command \"%.80s\"%s; see `nfspeak --help`", name,
                  text_hint(name, names, COMMAND_COUNT).text);
    }
    free(names);
    return index < 0 ? NULL : &COMMANDS[index];
}

static int dispatch(char **arguments, error *err) {
    static const char *const asks_help[] = {"--help", "-h", "help"};
    if (!arguments[0]) {
        help_overview(stderr);
        return STATUS_BAD_INPUT;
    }
    if (strcmp(arguments[0], INQUIRY_ARGUMENT) == 0) {
        return inquiry_main(arguments + 1);
    }
    if (strcmp(arguments[0], "--version") == 0) {
        puts("nfspeak " NFSPEAK_VERSION);
        return STATUS_DONE;
    }
    bool wants_help = text_find(arguments[0], asks_help, COUNT_OF(asks_help)) >= 0;
    if (wants_help && !arguments[1]) {
        help_overview(stdout);
        return STATUS_DONE;
    }
    const command *chosen = find_command(arguments[wants_help], err);
    invocation given = {0};
    int status = STATUS_BAD_INPUT;
    if (chosen && (wants_help || options_parse(chosen, arguments + 1, &given, err))) {
        wants_help |= given.options[OPTION_HELP] != NULL;
        status = wants_help ? STATUS_DONE : chosen->run(&given, err);
    }
    if (chosen && wants_help) {
        help_command(chosen, stdout);
    }
    assignments_clear(&given.keys);
    return status;
}

static void *allocate(size_t size_bytes) {
    return memory_check(malloc(size_bytes ? size_bytes : 1));
}

int main(int argc, char **argv) {
    gsl_set_error_handler_off();
    json_set_alloc_funcs(allocate, free);
    error err = {""};
    int status = dispatch(argv + (argc > 0), &err);
    if ((fflush(stdout) != 0 || ferror(stdout)) && status != STATUS_FAILED) {
        error_set(&err, "cannot write the output: %s", strerror(errno));
        status = STATUS_FAILED;
    }
    if (err.message[0] && (status == STATUS_FAILED || status == STATUS_BAD_INPUT)) {
        log_line("nfspeak: %s", err.message);
    }
    return status;
}
