/* A point while it is being measured: the job at its levels on its target, and its study. */
#pragma once

#include "coordinator/study/measurement.h"
#include "coordinator/study/study.h"
#include "coordinator/testbed/record.h"

typedef struct {
    record *account;
    /* Among the record's points. */
    json_t *row;
    job *settings;
    study *question;
    /* Its own trials, and those from history that came before them. */
    size_t trial_count, reused_count;
} point;

/* Takes up the job's interrupted point on `target` from its stored trials, or else begins its next.
 * The ledger must have nothing waiting. `*taken` is set either way, but on failure has only its
 * row. */
bool point_take(record *account, const pool_target *target, point **taken, error *err);

/* Leaves it as it is in the record: unless it has been ended there, it is interrupted. */
void point_destroy(point **self);

/* A number for the next trial that no other of the job has, nor any that the point reuses. */
uint64_t point_trial_index(const point *self);

/* Judges a trial, tells the study, and stores both. */
void point_add_trial(point *self, measurement *trial, double bench_seconds);

/* The same for one that is judged already. Takes `figures`. */
void point_add_figures(point *self, json_t *figures, blob histograms);

/* Counts a lost agent. Returns false if too many have been lost since a trial last ran to its end.
 */
bool point_survives_loss(point *self);
