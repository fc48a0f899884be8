/* The commands of nfspeak, and what each is given. */
#pragma once

#include "coordinator/job/job.h"
#include "db/history.h"

typedef enum {
    STATUS_DONE = 0,
    STATUS_FAILED = 1,
    STATUS_BAD_INPUT = 2,
    STATUS_MISSED_AIM = 3,
    /* Plus the signal's number, as a shell reports it. */
    STATUS_INTERRUPTED = 128
} exit_status;

/* The flags that are not job keys. */
typedef enum {
    OPTION_SET,
    OPTION_OUTPUT,
    OPTION_LIMIT,
    OPTION_KEPT,
    OPTION_DRY_RUN,
    OPTION_SERIES,
    OPTION_DB,
    OPTION_JSON,
    OPTION_QUIET,
    OPTION_HELP,
    OPTION_COUNT
} option;

typedef struct command command;

typedef struct {
    const command *chosen;
    /* The one argument that is not a flag, or NULL. */
    const char *operand;
    /* Each option's value, "" for a switch that is on, or NULL. */
    const char *options[OPTION_COUNT];
    /* What flags gave to job keys. */
    assignments keys;
} invocation;

/* Returns the exit status. With STATUS_FAILED and STATUS_BAD_INPUT, `err` says why. */
typedef int command_function(const invocation *given, error *err);

struct command {
    const char *name;
    /* What --help calls the operand, in brackets if it may be left out; or NULL. */
    const char *operand;
    command_function *run;
    /* A bit for each study whose keys it takes as flags, and for each option beyond the common. */
    unsigned studies, options;
    const char *summary, *example;
};

extern const command COMMANDS[];
extern const size_t COMMAND_COUNT;

command_function command_study, command_run, command_history, command_show, command_report,
    command_workloads, command_clean;

/* The path from --db, or the default. The caller frees it. */
char *command_history_path(const invocation *given);

/* Prints one JSON value on standard output. */
void command_print_json(const json_t *value);
