/*
 * A study is a state machine with no I/O and no clock: it is asked for the next trial, and told the
 * result. The same code runs on real agents, on the simulator and over stored trials.
 */
#pragma once

#include "coordinator/study/trial.h"

typedef struct study study;

typedef struct {
    /* The caller owns it. */
    json_t *result;
    /* The answer as one sentence. */
    char summary[800];
    bool met_aim;
} conclusion;

/* Takes the conclusion, and sets the fields `summary`, `met_aim` and `result` of `into`. */
void conclusion_store(conclusion end, json_t *into);

typedef struct {
    /* Returns false when the study is over. Asking again changes nothing. */
    bool (*next)(study *self, trial_plan *plan);
    void (*tell)(study *self, const json_t *figures);
    /* May come at any time, with what is known so far. */
    conclusion (*conclude)(const study *self);
    void (*destroy)(study *self);
} study_methods;

/* Each study keeps its own state after these fields. */
struct study {
    const study_methods *methods;
    const job *settings;
    /* Testbed time so far, and how many trials in a row have been invalid. */
    double spent_s;
    unsigned invalid_streak;
};

/* `earlier` is an array of stored trials that count as evidence, or NULL. The job outlives it. */
study *study_new(const job *settings, const json_t *earlier);
void study_destroy(study **self);

bool study_next(study *self, trial_plan *plan);
/* A trial that lost an agent only spends time, so the study asks for it again. */
void study_tell(study *self, const json_t *figures);
conclusion study_conclude(const study *self);

/* For the studies themselves. */

/* After this many invalid trials in a row, the agents cannot offer that load. */
enum {
    STUDY_ATTEMPTS = 3
};

/* What is left of the budget, or INFINITY. */
double study_allowance_s(const study *self);

study *load_study_new(void);
study *repeats_study_new(void);
study *curve_study_new(const job *settings);
study *peak_study_new(const job *settings, const json_t *earlier);
