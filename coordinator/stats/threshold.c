#include "coordinator/stats/threshold.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

/* No rival is ever certain, or one surprise would count against it for good. */
#define SUREST 0.985

enum {
    FIT_MEDIANS = 40,
    FIT_SPREADS = 30
};

double threshold_pass_chance(double distance, double spread) {
    return gsl_cdf_ugaussian_Q(distance / spread);
}

void threshold_test_add(threshold_test *test, attempt made) {
    const threshold_model *model = test->model;
    double distance = side_mirror(test->which, made.level - test->bound);
    if (distance < 0) {
        return;
    }
    /* Near and steady; near, with the likely spread; and further off, for a wide spread. */
    const double margins[THRESHOLD_RIVALS] = {model->margin, model->margin,
                                              fmax(model->margin, 1.5 * model->likely_spread)};
    const double spreads[THRESHOLD_RIVALS] = {fmin(model->likely_spread, model->margin / 2.5),
                                              model->likely_spread, model->likely_spread};
    bool in_favour = made.passed == (test->which == SIDE_LOW);
    double if_at_bound = fmax(threshold_pass_chance(distance, model->most_spread), 1e-6);
    for (size_t i = 0; i < THRESHOLD_RIVALS; i++) {
        double if_rival = fmin(threshold_pass_chance(distance - margins[i], spreads[i]), SUREST);
        /* A rival that expects less than the bound itself allows makes no claim on this trial. */
        if (if_rival > if_at_bound) {
            test->ratios[i] +=
                log(in_favour ? if_rival / if_at_bound : (1 - if_rival) / (1 - if_at_bound));
        }
    }
}

threshold_test threshold_test_make(const threshold_model *model, side which, double bound,
                                   const attempt *attempts, size_t count) {
    threshold_test test = {.model = model, .which = which, .bound = bound};
    for (size_t i = 0; i < count; i++) {
        threshold_test_add(&test, attempts[i]);
    }
    return test;
}

double threshold_test_evidence(const threshold_test *test) {
    double largest = -INFINITY, sum = 0;
    for (size_t i = 0; i < THRESHOLD_RIVALS; i++) {
        largest = fmax(largest, test->ratios[i]);
    }
    for (size_t i = 0; i < THRESHOLD_RIVALS; i++) {
        sum += exp(test->ratios[i] - largest);
    }
    return largest + log(sum / THRESHOLD_RIVALS);
}

double threshold_bound(const threshold_model *model, side which, double alpha, double limit,
                       double resolution, const attempt *attempts, size_t count) {
    /* Steps grow with the distance from the limit, and land on each level on the way, since that
     * is where the evidence jumps. */
    for (double offset = 0; offset < 5;) {
        double bound = limit - side_mirror(which, offset);
        threshold_test test =
            threshold_test_make(model, which, bound - side_mirror(which, 1e-12), attempts, count);
        if (threshold_test_evidence(&test) >= -log(alpha)) {
            return bound;
        }
        double next = offset + fmax(resolution, offset / 50);
        for (size_t i = 0; i < count; i++) {
            double at_level = side_mirror(which, limit - attempts[i].level);
            next = at_level > offset ? fmin(next, at_level) : next;
        }
        offset = next;
    }
    return NAN;
}

static double log_likelihood(const attempt *attempts, size_t count, double median, double spread) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        double distance = attempts[i].level - median;
        sum +=
            log(threshold_pass_chance(attempts[i].passed ? distance : -distance, spread) + 1e-300);
    }
    return sum;
}

double threshold_fit_spread(const attempt *attempts, size_t count) {
    double highest_pass = -INFINITY, lowest_failure = INFINITY;
    for (size_t i = 0; i < count; i++) {
        if (attempts[i].passed) {
            highest_pass = fmax(highest_pass, attempts[i].level);
        } else {
            lowest_failure = fmin(lowest_failure, attempts[i].level);
        }
    }
    double overlap = highest_pass - lowest_failure;
    double best = -INFINITY, best_spread = 0;
    for (int i = 0; overlap > 0 && i < FIT_SPREADS; i++) {
        double spread = overlap / 8 * pow(1.2, i);
        for (int j = 0; j <= FIT_MEDIANS; j++) {
            double median = lowest_failure - spread + (overlap + 2 * spread) * j / FIT_MEDIANS;
            double fit = log_likelihood(attempts, count, median, spread);
            best_spread = fit > best ? spread : best_spread;
            best = fmax(best, fit);
        }
    }
    return best_spread;
}
