/* Which columns of a CSV file are its factors, when the user has not said. */
#pragma once

#include "coordinator/job/csv_file.h"
#include "coordinator/study/dataset.h"

/* All but the `responses` or, in a file that `export --points` wrote, the job's own factors. The
 * list belongs to `owner`. Fails for exported trials, since not all of those are evidence. */
bool dataset_guess_factors(const csv_table *table, word_list responses, arena *owner,
                           word_list *factors, error *err);

typedef struct {
    char text[1400];
    bool is_doubtful;
} guess_note;

/* Names the factors that were guessed. It is doubtful, and says why, if some look like results. */
guess_note dataset_explain_guess(const dataset *known);
