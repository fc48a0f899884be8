/* The commands of nfspeak, and what each is given. */
#pragma once

#include "coordinator/job/pool.h"
#include "coordinator/study/study.h"
#include "coordinator/testbed/client.h"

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
    OPTION_POOL,
    OPTION_RESPONSE,
    OPTION_FACTORS,
    OPTION_MODEL,
    OPTION_GOAL,
    OPTION_BY,
    OPTION_COMPONENTS,
    OPTION_NEXT_JOB,
    OPTION_WORKLOADS,
    OPTION_EXPECTED,
    OPTION_THRESHOLD,
    OPTION_TOLERANCE,
    OPTION_CONFIDENCE,
    OPTION_STRICT,
    OPTION_LISTEN,
    OPTION_ALLOW_HOST,
    OPTION_TARGET,
    OPTION_OWNER,
    OPTION_STUDY,
    OPTION_WORKLOAD,
    OPTION_NAME,
    OPTION_REVISION,
    OPTION_STATE,
    OPTION_SINCE,
    OPTION_UNTIL,
    OPTION_JOB_FILE,
    OPTION_CSV,
    OPTION_TIMEOUT,
    OPTION_POINTS,
    OPTION_HISTOGRAMS,
    OPTION_OLDER_THAN,
    OPTION_YES,
    OPTION_WAIT,
    OPTION_FOR,
    OPTION_REASON,
    OPTION_COORDINATOR,
    OPTION_KEY,
    OPTION_COORDINATOR_KEY,
    OPTION_DB,
    OPTION_JSON,
    OPTION_QUIET,
    OPTION_HELP,
    OPTION_COUNT
} option;

#define TAKES(name) (UINT64_C(1) << OPTION_##name)

enum {
    OPERANDS_MAX = 16
};

typedef struct command command;

typedef struct {
    const command *chosen;
    /* The arguments that are not flags. */
    const char *operands[OPERANDS_MAX];
    size_t operand_count;
    /* Each option's value, "" for a switch that is on, or NULL. */
    const char *options[OPTION_COUNT];
    /* What flags gave to job keys. */
    assignments keys;
} invocation;

/* Returns the exit status. With STATUS_FAILED and STATUS_BAD_INPUT, `err` says why. */
typedef int command_function(const invocation *given, error *err);

struct command {
    const char *name;
    /* What --help calls its operands, or NULL. The last is in brackets if it may be left out, and
     * ends in "..." if there may be more. */
    const char *operand;
    command_function *run;
    /* A bit for each study whose keys it takes as flags, and for each option beyond the common. */
    unsigned studies;
    uint64_t options;
    const char *summary, *example;
};

extern const command COMMANDS[];
extern const size_t COMMAND_COUNT;

command_function command_study, command_run, command_history, command_show, command_report,
    command_workloads, command_clean, command_coordinator, command_keygen, command_submit,
    command_queue, command_watch, command_cancel, command_pool, command_drain, command_hold,
    command_release, command_plan, command_analyze, command_predict, command_query, command_export,
    command_backup, command_prune, command_compare, command_dashboard;

/* The path from --db, or the default. The caller frees it. */
char *command_history_path(const invocation *given);

/* Prints one JSON value on standard output. */
void command_print_json(const json_t *value);

/* Reads the operand as a job's number, or last, which is zero. */
bool command_job_number(const invocation *given, int64_t *number, error *err);

/* Reads the job that the operand names, from history or a coordinator. Returns the exit status. If
 * that is STATUS_DONE, the caller owns `*found`. */
int command_load_job(const invocation *given, bool with_series, json_t **found, error *err);

/* Leaves `*limit` as it is without --limit. */
bool command_limit(const invocation *given, int64_t *limit, error *err);

/* Returns the job in the file that is the operand, with the flags over it; or NULL. */
job *command_read_job(const invocation *given, error *err);

/* Returns the pool from --pool, or one made of the job's address; or NULL if it does not suit. */
pool *command_pool_for(const invocation *given, job *settings, error *err);

/* Prints a job that has ended, and returns its exit status. */
int command_print_ended(const invocation *given, const json_t *ended, error *err);

/* Returns a client of the coordinator that the flags or the variables name, or NULL. */
client *command_client(const invocation *given, error *err);

/* Returns the answer's exit status. If it is done, `*value` is its value, which the caller owns. */
int command_take_answer(answer result, json_t **value, error *err);

/* The same for the coordinator's answer to one request. */
int command_ask(const invocation *given, const Msg__Request *request, json_t **value, error *err);

/* Asks the coordinator for a change, and prints its `message`. Returns the exit status. */
int command_tell(const invocation *given, const Msg__Request *request, error *err);

/* The operand as a target, in which a bare name that is a folder here is that folder. The caller
 * frees it. */
char *command_target(const invocation *given);

/* Fails unless `path` is a folder on this host. */
bool command_check_folder(const char *path, error *err);

/* Writes a job or an analysis as HTML to `path`, or for "-" to standard output. Returns the exit
 * status. */
int command_write_report(const invocation *given, const json_t *found, const char *path,
                         error *err);

/* Prints the job file that a screen's result holds. Returns the exit status. */
int command_print_next_job(const json_t *found, error *err);

/* Prints an analysis as the flags ask, and returns the exit status. Its result has `warnings`, and
 * its summary no last full stop. */
int command_print_analysis(const invocation *given, const char *study_name, conclusion *end,
                           error *err);

/* The names in a flag's list, which belong to `owner`. NULL has none. */
word_list command_split_columns(const char *text, arena *owner);
