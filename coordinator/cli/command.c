#include "coordinator/cli/command.h"

#include "common/text.h"
#include "coordinator/study/json.h"

#define RUNS_A_JOB (1U << OPTION_SET | 1U << OPTION_SERIES)

const command COMMANDS[] = {
    {"peak", "TARGET", command_study, 1U << STUDY_PEAK, RUNS_A_JOB,
     "Find the highest load that a server carries, with a confidence interval",
     "nfspeak peak nfs://filer/export --workload web --fileset 10GiB"},
    {"load", "TARGET", command_study, 1U << STUDY_LOAD, RUNS_A_JOB, "Run one trial at one load",
     "nfspeak load nfs://filer/export --rate 5000 --duration 30s"},
    {"curve", "TARGET", command_study, 1U << STUDY_CURVE, RUNS_A_JOB,
     "Measure latency against load", "nfspeak curve nfs://filer/export --rates 1k,2k,4k,8k"},
    {"run", "JOB.yaml", command_run, (1U << STUDY_COUNT) - 1, RUNS_A_JOB,
     "Run the job in a file; flags override its keys",
     "nfspeak run job.yaml --set target=nfs://filer/export"},
    {"history", NULL, command_history, 0, 1U << OPTION_LIMIT, "List the latest jobs",
     "nfspeak history --limit 100"},
    {"show", "JOB", command_show, 0, 1U << OPTION_SERIES,
     "Print a job's answer, trials and settings; JOB is a number, or last",
     "nfspeak show 12 --json"},
    {"report", "JOB", command_report, 0, 1U << OPTION_OUTPUT,
     "Write a job as one HTML file with plots; JOB is a number, or last",
     "nfspeak report last -o report.html"},
    {"workloads", "[NAME]", command_workloads, 0, 0,
     "List the built-in workloads, or print one to copy and edit",
     "nfspeak workloads mail > my-mail.yaml"},
    {"clean", "TARGET", command_clean, 0, 1U << OPTION_KEPT | 1U << OPTION_DRY_RUN,
     "Remove the folders that killed jobs left, and nothing else",
     "nfspeak clean nfs://filer/export --dry-run"},
};

const size_t COMMAND_COUNT = COUNT_OF(COMMANDS);

char *command_history_path(const invocation *given) {
    const char *path = given->options[OPTION_DB];
    return path ? text_copy(path) : history_default_path();
}

void command_print_json(const json_t *value) {
    json_dumpf(value, stdout, JSON_INDENT(2) | JSON_FIGURES);
    fputc('\n', stdout);
}
