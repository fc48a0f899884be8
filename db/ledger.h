/*
 * Changes to history. They wait in memory, in order, and are committed together. If that fails they
 * go on waiting, so a full disk loses nothing. Making any change twice is the same as making it
 * once, since a commit that reports failure may yet have reached the disk.
 */
#pragma once

#include "db/blob.h"
#include "db/history.h"

typedef struct ledger ledger;

/* The history outlives it. */
ledger *ledger_new(history *store);
void ledger_destroy(ledger **self);

/* Returns whether nothing is waiting any more. After a failure it does not try again for a
 * millisecond, and each further one doubles that, up to a second. */
bool ledger_commit(ledger *self);

/* Why the last commit failed, or NULL. */
const char *ledger_trouble(const ledger *self);

/* True once, when a commit has succeeded after one that failed, whoever made them. */
bool ledger_take_recovery(ledger *self);

/* Each of these copies what it is given. */

/* The fields of a job that change, with `folders`; and apart from those, since it may be large, its
 * `result`, with `summary` and `met_aim`. */
void ledger_job(ledger *self, const json_t *job);
void ledger_result(ledger *self, const json_t *job);

/* For a job that cannot be read. */
void ledger_fail_job(ledger *self, json_int_t job, const char *reason);

/* The trials of a point that is abandoned become invalid, for the point's `error`. */
void ledger_point(ledger *self, json_int_t job, const json_t *point);
void ledger_trial(ledger *self, json_int_t job, const json_t *trial, blob tally);
void ledger_hook_run(ledger *self, json_int_t job, size_t number, const json_t *run);
void ledger_pool_state(ledger *self, const char *name, const json_t *value);
