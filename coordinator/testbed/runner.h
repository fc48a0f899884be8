/* Runs the trials of points on one target. It never waits: its owner calls `advance` whenever
 * something may have changed. There is a kind for file sets, for commands and for the simulator. */
#pragma once

#include "coordinator/testbed/point.h"
#include "coordinator/testbed/squad.h"

typedef enum {
    RUN_GOES_ON,
    /* The study is over, or what was to be closed is. */
    RUN_DONE,
    RUN_STOPPED,
    /* For these two, `failure` says why. */
    RUN_FAILED,
    RUN_LOST_AGENT
} run_state;

/* What is being done, for a person. */
typedef struct {
    /* Changes when the text is news, and not only a later figure. Zero for what is not worth a
     * line. */
    int phase;
    char text[400];
    /* The trial in progress, or NULL. It lasts only until the runner next advances. */
    const measurement *trial;
    double elapsed_s;
} activity;

typedef struct runner runner;

typedef struct {
    /* The point outlives the run. */
    void (*start)(runner *self, point *work);
    /* Removes or keeps the job's folder. With `leave`, it only lets the agents go. */
    void (*close)(runner *self, bool leave);
    run_state (*advance)(runner *self);
    /* Ends the run soon, and drops the trial in progress. */
    void (*stop)(runner *self);
    void (*describe)(const runner *self, activity *now);
    void (*destroy)(runner *self);
} runner_methods;

/* Each kind keeps its own state after these fields. */
struct runner {
    const runner_methods *methods;
    error failure;
    /* For the simulator: its virtual time. */
    double virtual_s;
};

/* All that they are given outlives them. */
runner *agent_runner_new(record *account, const pool_target *target, squad *crew);
runner *command_runner_new(const pool_target *target, squad *crew);
runner *sim_runner_new(void);

/* For the runners themselves. */
void runner_describe_trial(const point *work, const measurement *trial, double elapsed_s,
                           activity *now);
