/* Intervals, and the ones that a sample gives for its mean and its spread. */
#pragma once

#include <stddef.h>

/* An end that is not known is NaN. */
typedef struct {
    double low, high;
} interval;

/* 1 - (high - low) / (high + low). */
double interval_accuracy(interval range);

/* The largest high / low that meets `accuracy`. */
double interval_widest_ratio(double accuracy);

/* Student's interval for the mean. It is unbounded for fewer than two values. */
interval interval_of_mean(const double *values, size_t count, double confidence);

/* What the true standard deviation stays under at `confidence`, given that of `count` normal
 * values, two or more. */
double deviation_upper_bound(double deviation, size_t count, double confidence);
