#include "coordinator/stats/interval.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

double interval_accuracy(interval range) {
    return 1 - (range.high - range.low) / (range.high + range.low);
}

double interval_widest_ratio(double accuracy) {
    return (2 - accuracy) / accuracy;
}

interval interval_of_mean(const double *values, size_t count, double confidence) {
    if (count < 2) {
        return (interval){-INFINITY, INFINITY};
    }
    double mean = gsl_stats_mean(values, 1, count);
    double reach = gsl_cdf_tdist_Qinv((1 - confidence) / 2, (double)count - 1) *
                   gsl_stats_sd_m(values, 1, count, mean) / sqrt((double)count);
    return (interval){mean - reach, mean + reach};
}

double deviation_upper_bound(double deviation, size_t count, double confidence) {
    double freedom = (double)count - 1;
    return deviation * sqrt(freedom / gsl_cdf_chisq_Qinv(confidence, freedom));
}
