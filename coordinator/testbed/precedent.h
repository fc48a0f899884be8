/* What a search takes from history: a load to start at, and, if the job asks, trials to reuse. */
#pragma once

#include "coordinator/job/job.h"
#include "db/history.h"

/* Unless the job has its own, sets `start_rate` to the closest earlier peak, and adds a sentence
 * that says so to `notes`. A simulated peak never seeds a real target, nor the other way round. */
bool precedent_seed(history *store, job *settings, json_t *notes, error *err);

/* Returns the trials that the job may count as evidence, which the caller owns, or NULL. */
json_t *precedent_trials(history *store, const job *settings, json_t *notes, error *err);
