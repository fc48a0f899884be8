/*
 * What the paper's policies share: Algorithm 2 of Shivam et al., "Cutting Corners".
 *
 * Each load is judged apart. It gets two trials, and more while the confidence interval of their
 * mean latency overlaps the region within 10% of the limit. Here latency is taken over its limit,
 * so that the other limits count too.
 */
#pragma once

#include "coordinator/study/policy.h"

typedef enum {
    /* It needs more trials. */
    LOAD_OPEN,
    LOAD_BELOW,
    LOAD_ABOVE,
    /* It cannot be told from the peak. */
    LOAD_AT_PEAK
} load_place;

typedef struct {
    double rate, mean_ratio;
    size_t trials;
    load_place place;
} tried_load;

/* Judges `rate` by the trials at exactly that load. */
tried_load bracket_judge(const search *so_far, double rate);

/* The loads in the order of their first trials. The caller frees `items`. */
typedef struct {
    tried_load *items;
    size_t count;
} tried_loads;

tried_loads bracket_loads(const search *so_far);

/* The lowest load above the peak, and the highest under that which is below the peak. */
interval bracket_of(tried_loads loads);

/* Returns the next load, given a bracket of which at least one end is known. */
typedef double load_picker(const search *so_far, tried_loads loads, interval bracket);

advice bracket_search(const search *so_far, load_picker *pick);

/* Algorithm 3's binary phase. With no low end, that is zero. */
double bracket_middle(interval bracket);
