/* Searches at the default settings on sim:// targets, and comparisons of them. A benchmark uses
 * them too. */
#pragma once

#include <jansson.h>

/* Returns an array of `count` finished jobs, which the caller owns. Each one's seed is its number,
 * and those start at `first`. */
json_t *simulated_searches(const char *target, json_int_t first, size_t count);

/* The result of `compare` with no flags, which the caller owns. */
json_t *simulated_comparison(const json_t *baseline, const json_t *candidate);
