/* D-optimal designs, by Fedorov's exchange from many random starts. */
#pragma once

#include <gsl/gsl_matrix.h>
#include <stdint.h>

/* How many of the terms the rows `chosen` fix. */
size_t exchange_rank(const gsl_matrix *terms, const size_t *chosen, size_t count);

/* `terms` has a row for each candidate, and a column for each term of the model. `chosen` has room
 * for `count` rows, of which the first `fixed_count` are given. Fills in the others, all different,
 * so that the determinant of X'X is as large as it can find. */
void exchange_choose(const gsl_matrix *terms, size_t *chosen, size_t fixed_count, size_t count,
                     uint64_t seed);
