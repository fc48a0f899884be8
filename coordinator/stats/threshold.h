/*
 * Bounds on the median of a threshold that varies from trial to trial, from passes and failures.
 *
 * A trial at `level` passes if its own threshold lies above that. To show that the median is above
 * m, Wald's sequential test sets "it is m" against "it is somewhat higher", over the trials at m or
 * above. If the median is not above m, the chance that the likelihood ratio ever reaches 1 / alpha
 * is at most alpha (Ville's inequality), however levels are chosen and whenever trials stop. To
 * show that it is below m, everything is mirrored. docs/search.md explains the assumptions.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    double level;
    bool passed;
} attempt;

typedef struct {
    /* The most that the threshold's standard deviation may be. The guarantee rests on this alone.
     * With INFINITY, it assumes only that a trial beyond the median goes that way half the time. */
    double most_spread;
    /* Its likely value, and how far from m the median is expected. These only decide how soon a
     * bound is reached. */
    double likely_spread, margin;
} threshold_model;

typedef enum {
    SIDE_LOW,
    SIDE_HIGH
} side;

/* Mirrors a level for the high side, so that one rule serves both. */
static inline double side_mirror(side which, double level) {
    return which == SIDE_LOW ? level : -level;
}

enum {
    THRESHOLD_RIVALS = 3
};

/* The test of one bound: a log-likelihood ratio for each rival to "the median is at the bound". */
typedef struct {
    const threshold_model *model;
    side which;
    double bound;
    double ratios[THRESHOLD_RIVALS];
} threshold_test;

threshold_test threshold_test_make(const threshold_model *model, side which, double bound,
                                   const attempt *attempts, size_t count);
void threshold_test_add(threshold_test *test, attempt made);

/* The bound holds at the error rate alpha once this reaches -log(alpha). */
double threshold_test_evidence(const threshold_test *test);

/* The tightest bound that holds, to within `resolution`, and is not beyond `limit`; or NaN. */
double threshold_bound(const threshold_model *model, side which, double alpha, double limit,
                       double resolution, const attempt *attempts, size_t count);

/* The chance that a trial passes, `distance` above the median. */
double threshold_pass_chance(double distance, double spread);

/* The spread that best explains a failure below a pass (a probit fit), or zero if there is none. */
double threshold_fit_spread(const attempt *attempts, size_t count);
