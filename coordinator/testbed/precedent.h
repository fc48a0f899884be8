/* What a search takes from history: a load to start at, and, if the job asks, trials to reuse. Each
 * choice is written to the object `working`, so that it is the same when the point is taken up. */
#pragma once

#include "coordinator/testbed/record.h"

/* Unless the job has its own, sets `start_rate` to the closest earlier peak, and notes that. A
 * simulated peak never seeds a real target, nor the other way round. */
bool precedent_seed(record *account, job *settings, json_t *working, error *err);

/* Returns the trials that the point may count as evidence, which the caller owns, or NULL. */
json_t *precedent_trials(record *account, const job *settings, json_t *working, error *err);

/* Notes if the peak in `row` contradicts the last that was found under the same conditions. That is
 * the only sign of drift that there is, since an interval covers just its own search. */
void precedent_note_drift(record *account, const json_t *row);
