/* The ratio of two uncertain figures, and what its interval allows one to say. All of it is on the
 * scale of logarithms, so that a ratio is a difference. */
#pragma once

#include <stdbool.h>

#include "coordinator/stats/interval.h"

typedef struct {
    /* The logarithm of the figure, or of its one known bound. NaN if there is none. */
    double level;
    /* Its standard error on each side: INFINITY where it has no bound, and NaN if not known. */
    double below, above;
    /* The degrees of freedom of those errors. INFINITY takes them as exact. */
    double freedom;
} log_figure;

/* One measurement, of whose error nothing is known. */
log_figure log_figure_of_value(double value);

/* From an interval at `confidence`, which may lack an end, and is then without an estimate. */
log_figure log_figure_of_interval(double estimate, interval range, double confidence);

/* The mean of one figure or more. Its errors are theirs, or come from their scatter if theirs are
 * not all known. With `are_alike` they measure one thing, so a scatter beyond their errors counts
 * too. */
log_figure log_figure_mean(const log_figure *items, size_t count, bool are_alike);

/* Of independent figures. The errors that push the same way are added in quadrature. */
log_figure log_figure_ratio(log_figure candidate, log_figure baseline);

/* Whether it has an estimate, and is not just a bound. */
bool log_figure_is_closed(log_figure figure);

/* Of the logarithm, with half of the error rate `alpha` on each side. An end is infinite if nothing
 * bounds it. */
interval log_figure_interval(log_figure figure, double alpha);

typedef enum {
    CHANGE_UNKNOWN,
    CHANGE_NEGLIGIBLE,
    CHANGE_DOWN,
    CHANGE_UP
} change_kind;

/* A ratio is negligible if all of its interval is within `tolerance` of one. Failing that, it is
 * down or up if its interval excludes one even when `alpha` is divided among `tests`. */
change_kind change_judge(log_figure ratio, double tolerance, double alpha, size_t tests);
