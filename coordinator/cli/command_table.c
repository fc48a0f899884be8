/* The table of commands, from which parsing and --help come. */
#include "coordinator/cli/command.h"

#define RUNS_A_JOB (TAKES(SET) | TAKES(SERIES))
#define ASKS (TAKES(COORDINATOR) | TAKES(KEY) | TAKES(COORDINATOR_KEY))
#define FILTERS                                                                                    \
    (TAKES(TARGET) | TAKES(OWNER) | TAKES(STUDY) | TAKES(WORKLOAD) | TAKES(STATE) | TAKES(SINCE) | \
     TAKES(UNTIL) | TAKES(NAME) | TAKES(REVISION))
#define ALL_STUDIES ((1U << STUDY_COUNT) - 1)

const command COMMANDS[] = {
    {"peak", "TARGET", command_study, 1U << STUDY_PEAK, RUNS_A_JOB,
     "Find the highest load that a server carries, with a confidence interval",
     "nfspeak peak nfs://filer/export --workload web --fileset 10GiB"},
    {"load", "TARGET", command_study, 1U << STUDY_LOAD, RUNS_A_JOB, "Run one trial at one load",
     "nfspeak load nfs://filer/export --rate 5000 --duration 30s"},
    {"curve", "TARGET", command_study, 1U << STUDY_CURVE, RUNS_A_JOB,
     "Measure latency against load", "nfspeak curve nfs://filer/export --rates 1k,2k,4k,8k"},
    {"run", "JOB.yaml", command_run, ALL_STUDIES, RUNS_A_JOB | TAKES(POOL),
     "Run the job in a file; flags override its keys",
     "nfspeak run job.yaml --target nfs://filer/export"},
    {"plan", "JOB.yaml", command_plan, ALL_STUDIES, TAKES(SET) | TAKES(POOL),
     "Check a job, and print its points as CSV; it runs nothing",
     "nfspeak plan job.yaml --pool pool.yaml"},
    {"analyze", "KIND DATA.csv...", command_analyze, 0,
     TAKES(RESPONSE) | TAKES(FACTORS) | TAKES(MODEL) | TAKES(GOAL) | TAKES(EXPECTED) |
         TAKES(THRESHOLD) | TAKES(BY) | TAKES(COMPONENTS) | TAKES(NEXT_JOB) | TAKES(OUTPUT) | ASKS,
     "Analyze data that was measured elsewhere; KIND is surface, screen, anomalies or coverage, "
     "which also takes stored jobs",
     "nfspeak analyze surface data.csv --response iops"},
    {"predict", "JOB", command_predict, 0, ASKS | TAKES(SET),
     "Estimate a setting from a stored surface or selfscale job, with an interval",
     "nfspeak predict 12 --set threads=6 --set workload.io_size=32KiB"},
    {"compare", "BASELINE CANDIDATE", command_compare, 0,
     ASKS | TAKES(SET) | TAKES(WORKLOADS) | TAKES(TOLERANCE) | TAKES(CONFIDENCE) | TAKES(STRICT) |
         TAKES(RESPONSE),
     "Say whether one job is faster or slower than another; a regression exits 3",
     "nfspeak compare 12 15"},
    {"history", NULL, command_history, 0, ASKS | FILTERS | TAKES(LIMIT), "List the latest jobs",
     "nfspeak history --target filer-a --study peak --since 2026-03 --until 2026-05"},
    {"show", "JOB", command_show, 0, ASKS | TAKES(SERIES) | TAKES(NEXT_JOB) | TAKES(JOB_FILE),
     "Print a job's answer, trials and settings; JOB is a number, or last",
     "nfspeak show 12 --json"},
    {"query", "SQL", command_query, 0, ASKS | TAKES(CSV) | TAKES(LIMIT) | TAKES(TIMEOUT),
     "Ask one SELECT of the views jobs, points, trials and peaks; - reads it from standard input",
     "nfspeak query 'SELECT finished, target, revision, estimate FROM peaks'"},
    {"export", "JOB", command_export, 0,
     ASKS | TAKES(CSV) | TAKES(POINTS) | TAKES(SERIES) | TAKES(HISTOGRAMS),
     "Print a job's trials as CSV, or else its points, series or histograms",
     "nfspeak export 12 > trials.csv"},
    {"report", "JOB", command_report, 0, ASKS | TAKES(OUTPUT),
     "Write a job as one HTML file with plots, by default report.html; JOB is a number, or last",
     "nfspeak report last -o report.html"},
    {"dashboard", NULL, command_dashboard, 0, TAKES(LISTEN) | TAKES(ALLOW_HOST),
     "Serve the history to a browser, with running jobs, peaks over time and every report",
     "nfspeak dashboard --listen 127.0.0.1:7441"},
    {"backup", "FILE", command_backup, 0, 0, "Copy the history to a new file, even while jobs run",
     "nfspeak backup /backups/history-2026-04-30.db"},
    {"prune", NULL, command_prune, 0, TAKES(OLDER_THAN) | TAKES(DRY_RUN) | TAKES(YES),
     "Remove the per-second series of old jobs, and keep their results",
     "nfspeak prune --older-than 90d"},
    {"workloads", "[NAME]", command_workloads, 0, 0,
     "List the built-in workloads, or print one to copy and edit",
     "nfspeak workloads mail > my-mail.yaml"},
    {"clean", "TARGET", command_clean, 0, TAKES(KEPT) | TAKES(DRY_RUN),
     "Remove the folders that killed jobs left, and nothing else",
     "nfspeak clean nfs://filer/export --dry-run"},
    {"submit", "JOB.yaml", command_submit, ALL_STUDIES, ASKS | RUNS_A_JOB | TAKES(WAIT),
     "Queue a job on a team's pool; flags override its keys", "nfspeak submit job.yaml --wait"},
    {"queue", NULL, command_queue, 0, ASKS | TAKES(LIMIT),
     "List the pool's running and waiting jobs, and why each waits", "nfspeak queue"},
    {"watch", "JOB", command_watch, 0, ASKS | TAKES(SERIES), "Follow a submitted job to its end",
     "nfspeak watch 12"},
    {"cancel", "JOB", command_cancel, 0, ASKS, "End a submitted job", "nfspeak cancel 12"},
    {"pool", NULL, command_pool, 0, ASKS, "List the pool's targets and agents", "nfspeak pool"},
    {"drain", "NAME", command_drain, 0, ASKS | TAKES(REASON),
     "Give a target or an agent no more work", "nfspeak drain filer-a --reason 'bad disk'"},
    {"hold", "NAME", command_hold, 0, ASKS | TAKES(REASON) | TAKES(FOR),
     "Keep a target or an agent for work by hand", "nfspeak hold filer-a --for 2h"},
    {"release", "NAME", command_release, 0, ASKS, "End a drain or a hold",
     "nfspeak release filer-a"},
    {"coordinator", NULL, command_coordinator, 0, TAKES(POOL),
     "Serve a team's pool until stopped; SIGHUP reloads it",
     "nfspeak coordinator --pool pool.yaml"},
    {"keygen", "PATH", command_keygen, 0, 0, "Make a key pair, as PATH.key and PATH.pub",
     "nfspeak keygen ada"},
};

const size_t COMMAND_COUNT = COUNT_OF(COMMANDS);
