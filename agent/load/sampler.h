/* Turns numbers between 0 and 1 into the values of a distribution. */
#pragma once

#include "control.pb-c.h"

typedef struct {
    const Msg__Distribution *distribution;
    /* For weighted values: the share of each value and those before it. */
    double *shares;
    /* For a family: its distribution function at min and max, between which it is cut off. */
    double first_share, last_share;
} sampler;

/* The distribution has passed distribution_check, and outlives the sampler. */
sampler sampler_make(const Msg__Distribution *distribution);
void sampler_free(sampler *values);

/* The quantile at `share`. It is negative for a count that follows the load, and 1 for Zipf, whose
 * weights come from ranks. */
double sampler_at(const sampler *values, double share);
