/*
 * All of a search's trials in one model, on the scale of the logarithm of load.
 *
 * Each trial has a threshold, the highest load that would not have saturated it. The peak is the
 * median threshold. The spread of thresholds is taken from how the server's capacity varies between
 * overloaded trials, and is raised if passes and failures contradict it.
 */
#pragma once

#include "coordinator/stats/threshold.h"
#include "coordinator/study/policy.h"

enum {
    /* With fewer measurements of capacity, nothing is assumed about the spread. */
    POOLED_CAPACITIES_MIN = 5,
    BELIEF_POINTS = 301
};

/* A guess at the peak, as a distribution. It chooses loads, and has no part in the interval. */
typedef struct {
    double levels[BELIEF_POINTS], chances[BELIEF_POINTS];
} belief;

/* The server's capacity, from the overloaded trials. With none, `level` is the probes' guess. */
typedef struct {
    size_t count;
    double level, deviation;
} capacity;

typedef struct {
    attempt *attempts;
    size_t count, saturated_count;
    capacity server;
    /* What passes and failures alone say of the spread. */
    double fitted_spread;
    threshold_model model;
    /* Of the peak that capacity forecasts: its standard error, and the part of that which comes
     * from the trials' own luck. */
    double forecast_doubt, forecast_correlation;
    belief peak;
    /* The width that meets the accuracy. */
    double width;
} pooled;

/* `guess` is the probes' guess at the peak. The caller frees `attempts`. */
void pooled_init(pooled *self, const search *so_far, double guess);

double belief_quantile(const belief *peak, double share);

/* The chance that a trial at `level` passes. */
double pooled_pass_chance(const pooled *self, double level);

/* The part of the search's error rate that each end of the interval may use. */
double pooled_alpha(const job *settings, side which);

/* The interval that holds at the job's confidence, in requests a second. */
interval pooled_interval(const pooled *self, const job *settings);

/* The best guess at the peak, in requests a second. Unless the trials contradict each other, it
 * lies between the highest load that passed and the lowest that saturated. */
double pooled_estimate(const pooled *self);

/* The standard error of that guess, as a part of it. */
double pooled_relative_error(const pooled *self);
