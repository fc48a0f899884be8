#include "coordinator/stats/change.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

/* Figures are rounded, so some that agree exactly do not show that there is no error. */
#define LEAST_SCATTER 0.001
/* GSL's quantile of Student's distribution is the normal one by here. */
#define MOST_FREEDOM 1e6

log_figure log_figure_of_value(double value) {
    return (log_figure){value > 0 ? log(value) : NAN, NAN, NAN, NAN};
}

log_figure log_figure_of_interval(double estimate, interval range, double confidence) {
    bool has_low = range.low > 0, has_high = range.high > 0;
    double middle = has_low == has_high ? estimate : has_low ? range.low : range.high;
    double reach = confidence > 0 ? gsl_cdf_ugaussian_Qinv((1 - confidence) / 2) : NAN;
    log_figure figure = log_figure_of_value(middle);
    if (has_low || has_high) {
        figure.below = has_low ? log(middle / range.low) / reach : INFINITY;
        figure.above = has_high ? log(range.high / middle) / reach : INFINITY;
        figure.freedom = INFINITY;
    }
    return figure;
}

/* The degrees of freedom are Welch and Satterthwaite's. */
static log_figure add(log_figure one, log_figure other) {
    log_figure sum = {one.level + other.level, hypot(one.below, other.below),
                      hypot(one.above, other.above), INFINITY};
    double doubt = pow(one.below, 4) / one.freedom + pow(other.below, 4) / other.freedom;
    sum.freedom = doubt > 0 && isfinite(sum.below) ? pow(sum.below, 4) / doubt : INFINITY;
    return sum;
}

log_figure log_figure_mean(const log_figure *items, size_t count, bool are_alike) {
    log_figure sum = items[0];
    for (size_t i = 1; i < count; i++) {
        sum = add(sum, items[i]);
    }
    double size = (double)count, squares = 0;
    log_figure mean = {sum.level / size, sum.below / size, sum.above / size, sum.freedom};
    for (size_t i = 0; i < count; i++) {
        squares += pow(items[i].level - mean.level, 2);
    }
    if (count < 2 || !log_figure_is_closed(mean)) {
        return mean;
    }
    double scatter = fmax(sqrt(squares / (size - 1)), LEAST_SCATTER) / sqrt(size);
    if (isnan(mean.below)) {
        return (log_figure){mean.level, scatter, scatter, size - 1};
    }
    mean.below = are_alike ? fmax(mean.below, scatter) : mean.below;
    mean.above = are_alike ? fmax(mean.above, scatter) : mean.above;
    return mean;
}

log_figure log_figure_ratio(log_figure candidate, log_figure baseline) {
    return add(candidate,
               (log_figure){-baseline.level, baseline.above, baseline.below, baseline.freedom});
}

bool log_figure_is_closed(log_figure figure) {
    return isfinite(figure.level) && !isinf(figure.below) && !isinf(figure.above);
}

interval log_figure_interval(log_figure figure, double alpha) {
    double reach = figure.freedom < MOST_FREEDOM ? gsl_cdf_tdist_Qinv(alpha / 2, figure.freedom)
                                                 : gsl_cdf_ugaussian_Qinv(alpha / 2);
    double low = figure.level - reach * figure.below, high = figure.level + reach * figure.above;
    return (interval){isnan(low) ? -INFINITY : low, isnan(high) ? INFINITY : high};
}

change_kind change_judge(log_figure ratio, double tolerance, double alpha, size_t tests) {
    interval own = log_figure_interval(ratio, alpha);
    interval wide = log_figure_interval(ratio, alpha / (double)tests);
    return own.low >= log1p(-tolerance) && own.high <= log1p(tolerance) ? CHANGE_NEGLIGIBLE
           : wide.high < 0                                              ? CHANGE_DOWN
           : wide.low > 0                                               ? CHANGE_UP
                                                                        : CHANGE_UNKNOWN;
}
