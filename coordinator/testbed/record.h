/* A job as it runs: its study, its JSON, and its rows in history, kept in step. */
#pragma once

#include "coordinator/study/measurement.h"
#include "coordinator/study/study.h"
#include "db/history.h"

typedef struct {
    const job *settings;
    history *store;
    study *question;
    /* All that `show --json --series` prints. */
    json_t *document;
    /* The trials that came before this job's first. */
    size_t reused_count;
    bool met_aim;
} record;

/* Takes what it can from history, which may set the job's `start_rate`, and stores the job as
 * running. Returns NULL on failure. The job and the history outlive the record. */
record *record_new(history *store, job *settings, const char *owner, error *err);
void record_destroy(record **self);

size_t record_trial_count(const record *self);

/* Judges a trial, tells the study, and commits it. It is in the document even if that fails. */
bool record_trial(record *self, measurement *trial, double bench_seconds, error *err);

/* Sets `agents` or `fileset`, takes `value`, and stores it. */
bool record_set(record *self, const char *field, json_t *value, error *err);

/* Adds a sentence that the reader must see, unless it is there already. */
void record_note(record *self, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Ends the job with the study's conclusion. `state` is "done", "failed" or "cancelled", and
 * `failure` says why it failed, or is NULL. */
bool record_finish(record *self, const char *state, const char *failure, error *err);
