/* A job that has begun: its JSON and its points, kept in step with history. All that it holds can
 * be read back from there, which is how a job outlives its coordinator. */
#pragma once

#include "coordinator/job/pool.h"
#include "coordinator/study/survey.h"
#include "db/ledger.h"

typedef struct {
    json_int_t number;
    job *settings;
    history *store;
    ledger *changes;
    /* The job as HISTORY_BRIEF has it, and its points, oldest first. */
    json_t *document, *points;
    /* Inside the document: for each target on which it has a folder, `name`, `url` and `shape`. */
    json_t *folders;
    /* Those of the points that are running, by their target. */
    json_t *running;
    survey *course;
    /* What `settings` points to, if it is checked against an earlier job. */
    dataset baseline;
    /* The other keys in which the two differ, or NULL. */
    json_t *differences;
    size_t trial_count, hook_count;
    /* When the result may next be worked out, since that takes time for a large one. */
    int64_t conclude_ns;
} record;

/* Stores a job that is yet to start, and returns its number, or zero. A local job has no ticket. */
json_int_t record_create(history *store, const job *settings, const char *owner, const char *ticket,
                         error *err);

/* Returns NULL on failure. The history and the ledger outlive it. */
record *record_load(history *store, ledger *changes, json_int_t number, error *err);
void record_destroy(record **self);

/* Each of these also stores the change. */

/* Takes `value`. */
void record_set(record *self, const char *field, json_t *value);

/* Adds a sentence that the reader must see, unless it is there already. */
void record_note(record *self, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Marks the job as running, if it has not begun. With `reuse`, it takes points from history. */
void record_start(record *self, const pool *hardware);

/* Returns a running point that is not yet among the job's, which the caller owns. Takes `working`,
 * which is as survey_next gives it. */
json_t *record_new_point(const record *self, const pool_target *target, json_t *working);
void record_add_point(record *self, json_t *point);

/* After a change to one of its points. */
void record_save_point(record *self, const json_t *point);

/* Ends a point that is running. `reason` may be NULL. */
void record_end_point(record *self, json_t *point, const char *state, const char *reason);

/* Takes `folder`, or forgets the one on that target if it is NULL. */
void record_set_folder(record *self, const char *target, json_t *folder);

/* Forgets the folder on that target, and tells the reader that it may be left, and why. */
void record_lose_folder(record *self, const char *target, const char *reason);

/* No more points start. The first of these two to be called stands. */
void record_cancel(record *self, const char *by);
void record_fail(record *self, const char *reason);

/* Whether it was cancelled or has failed. */
bool record_is_stopping(const record *self);

/* The point that is running on that target, or was when it was interrupted; or NULL. */
json_t *record_point_on(const record *self, const char *target);

/* Whether a new point could start on that target now. */
bool record_has_work(const record *self, const char *target);

/* Whether nothing is left to measure. */
bool record_is_over(const record *self);
bool record_has_ended(const record *self);

/* Gives the job its last state. No point may be in progress. */
void record_finish(record *self);
