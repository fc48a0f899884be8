/*
 * Distributions as users write them.
 *
 *     8KiB                                       a constant
 *     8KiB:85,16KiB:15                           weighted values
 *     family:pareto,min:1KiB,max:1MiB,shape:1.2  a family and its parameters
 *     zipf:0.6    uniform                        short forms, for a popularity
 *
 * A count may be "2 x load", or -2 as in Fstress.
 */
#pragma once

#include "common/memory.h"
#include "common/workload.h"

/* Returns a distribution that belongs to `owner` and passes distribution_check, or NULL. */
Msg__Distribution *distribution_parse(const char *text, value_kind kind, arena *owner, error *err);

/* Returns the one spelling, which belongs to `owner`, of text that distribution_parse accepts. */
const char *distribution_spell(const char *text, value_kind kind, arena *owner);

/* Reads one of a distribution's values. */
bool distribution_parse_value(const char *text, value_kind kind, double *value, arena *owner,
                              error *err);

Msg__Distribution *distribution_constant(double value, arena *owner);
