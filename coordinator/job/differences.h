/* The settings in which two jobs ask different questions. */
#pragma once

#include "common/text.h"
#include "coordinator/job/factor.h"

/* Of two objects of settings as text: the keys that shape a trial and differ, but for the target,
 * its revision and the factors in `varied`. Returns an array of `key`, `baseline` and `candidate`,
 * which the caller owns. */
json_t *differences_between(const json_t *baseline, const json_t *candidate,
                            const factor_list *varied);

/* Adds to such an array, if the two values differ. Empty text is a value that was not given. */
void differences_add(json_t *differences, const char *key, const char *baseline,
                     const char *candidate);

/* "fileset, agents". */
hint differences_names(const json_t *differences);
