/* A job's settings, checked and in base units. coordinator/job/keys.c says what each one means. */
#pragma once

#include <jansson.h>
#include <stdint.h>

#include "common/error.h"
#include "common/memory.h"
#include "control.pb-c.h"
#include "coordinator/job/assignments.h"
#include "coordinator/job/factor.h"
#include "coordinator/job/pairs.h"

typedef enum {
    STUDY_LOAD,
    STUDY_CURVE,
    STUDY_PEAK,
    /* From here on, a study has many points. */
    STUDY_SURFACE,
    STUDY_SCREEN,
    STUDY_SELFSCALE,
    STUDY_ANOMALIES,
    STUDY_COUNT
} study_kind;

typedef enum {
    POLICY_AUTO,
    POLICY_BISECT,
    POLICY_LINEAR,
    POLICY_MODEL,
    POLICY_STRAWMAN,
    POLICY_COUNT
} policy_kind;

typedef enum {
    LIMIT_MEAN,
    LIMIT_P95,
    LIMIT_P99,
    LIMIT_COUNT
} limit_kind;

typedef enum {
    MODEL_AUTO,
    MODEL_QUADRATIC,
    MODEL_LOG_QUADRATIC,
    MODEL_GAUSSIAN_PROCESS,
    MODEL_COUNT
} model_kind;

typedef enum {
    GOAL_AUTO,
    GOAL_MAX,
    GOAL_MIN,
    GOAL_COUNT
} goal_kind;

enum {
    DESIGN_FULL,
    DESIGN_RANDOM,
    DESIGN_D_OPTIMAL,
    DESIGN_ADAPTIVE
};

enum {
    PRIORITY_LOW,
    PRIORITY_NORMAL,
    PRIORITY_HIGH,
    PRIORITY_COUNT
};

enum {
    SCHEDULER_ELEVATOR,
    SCHEDULER_ANTICIPATORY,
    SCHEDULER_COUNT
};

extern const char *const SCHEDULER_NAMES[SCHEDULER_COUNT];
extern const char *const EXPECTED_NAMES[2];
extern const char *const MODEL_NAMES[MODEL_COUNT];
extern const char *const GOAL_NAMES[GOAL_COUNT];
extern const char *const PRIORITY_NAMES[PRIORITY_COUNT];
extern const char *const STUDY_NAMES[STUDY_COUNT];
extern const char *const POLICY_NAMES[POLICY_COUNT];
extern const char *const LIMIT_NAMES[LIMIT_COUNT];

enum {
    ARRIVALS_POISSON,
    ARRIVALS_EVEN
};

/* What a key of numbers holds when it is set to a word instead. */
#define KEY_FIRST_WORD (-1.0)
#define KEY_SECOND_WORD (-2.0)
#define EXPECTED_FIT KEY_FIRST_WORD
#define EXPECTED_MODEL KEY_SECOND_WORD

typedef struct {
    double *values;
    size_t count;
} number_list;

typedef struct {
    double rpm, span, prefetch_bytes, seek_a_s, seek_b_s, seek_c_s, seek_d_s, seek_e;
    number_list transfer_rates;
    int scheduler;
} disk_figures;

/* Every number is a double, whole or not. One that is negative is off, or was not given. */
typedef struct {
    const char *name, *revision;
    /* An address or a name in a pool; or NULL, and then the job takes targets by their tags. */
    const char *target;
    word_list tags;
    double target_count;
    /* What results call the target: `target` itself, unless job_bind gave it an address. */
    const char *target_label;
    /* After job_bind, the target's alone, each with one level. */
    factor_list factors;
    word_list responses, group_by;
    int design, model, goal, foldover;
    double design_points, design_error, repeats, checks;
    /* EXPECTED_FIT, EXPECTED_MODEL, or the number of a job, whose values the testbed puts in
     * `baseline`. */
    double expected, threshold;
    const struct dataset *baseline;
    disk_figures device;
    int study, policy, arrivals, priority;
    int keep, reuse, direct, fsync;
    double seed, budget_s;
    double agents, agent_threads, connections, slots, timeout_s;
    double warmup_s, duration_s, limits_s[LIMIT_COUNT];
    double rate, depth, points;
    number_list rates;
    double accuracy, confidence, start_rate, max_rate, step;
    /* The job whose peak gave `start_rate`, or zero. */
    double seeded_from;
    double fileset_bytes;
    /* The file set grows with each trial's rate. */
    bool self_scaling;

    const char *workload_name;
    double io_bytes, transfer_bytes, tree_depth;
    double size_mean_bytes, read_fraction, sequential_fraction, stream_bytes, run_bytes, think_s;
    int whole_file;
    Msg__Handlers handlers;
    number_list mix, read_patterns, write_patterns;
    Msg__Shape shape;
    Msg__Workload workload;

    /* Each key that applies, as text that sets it again. */
    json_t *settings;
    /* For coordinator/job/origins.h: where each key was written, and the job file or NULL. */
    json_t *origins;
    const char *source;
    arena storage;
} job;

/* Returns NULL, naming the place and the cause, if anything is wrong or missing. */
job *job_new(const assignments *given, error *err);
void job_destroy(job **self);

/* For job_bind: with `is_point`, a study that chooses its own factors is given their levels. */
job *job_make(const assignments *given, bool is_point, error *err);

/* The job that has these `settings`. It reads no file, whoever wrote them. */
job *job_from_settings(const json_t *settings, error *err);

/* The job at one point: on the target at `url`, which the pool calls `name`, with each factor at
 * its level in the object `levels`. `revision` replaces the job's unless it is NULL. */
job *job_bind(const job *self, const char *name, const char *url, const char *revision,
              const json_t *levels, error *err);

/* Whether it takes its target from a pool. */
bool job_needs_pool(const job *self);

/* Changes a key after the fact. The value must be one that it takes. */
void job_set(job *self, const char *key, const char *value);

/* Puts the settings back in the table's order, after a change to the factors. */
void job_tidy_settings(job *self);

/* Whether the key has a value, its own or a default. */
bool job_has(const job *self, const char *key);

bool job_is_simulated(const job *self);
bool job_is_command(const job *self);
bool job_is_on_folder(const job *self);
bool job_has_many_points(const job *self);

/* Whether its points are measured by a search for the peak. */
bool job_searches(const job *self);

/* The `repeats` of a setting are trials in one point, or else points of their own, in several
 * passes. */
size_t job_point_trials(const job *self);
size_t job_passes(const job *self);

/* At any point. */
double job_most_agents(const job *self);

/* The tightest latency limit, and the loosest. */
double job_patience_s(const job *self);
double job_loosest_limit_s(const job *self);

/* How long after a trial's window its backlog is still sent. */
double job_drain_s(const job *self);

typedef struct {
    char text[40];
} digest;

/* Equal for two jobs whose trials measure the same thing, and are judged the same way. */
digest job_conditions(const job *self);

/* Equal for two jobs that have the same file set, or would at the same load. */
digest job_shape(const job *self);

/* In how many of those, but for the target, a point at `levels` in a job with `settings` differs.
 */
size_t job_differences(const job *self, const json_t *settings, const json_t *levels);
