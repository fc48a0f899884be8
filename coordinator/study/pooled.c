#include "coordinator/study/pooled.h"

#include <gsl/gsl_randist.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

/* The spread's own uncertainty is allowed for by taking its upper bound at this confidence. Over
 * that uncertainty, the error rate then averages no more than its nominal value. */
#define SPREAD_CONFIDENCE 0.7
#define LEAST_SPREAD 0.003
/* Passes cost ten times what saturated trials do, so the low end gets more of the error rate. */
#define LOW_ALPHA_SHARE 0.7
/* Far above the peak, a server may work in another way, so its capacity there is left out. */
#define NEAR_RATIO 1.4
#define CONTRADICTION 0.13
/* What the belief allows for a trial that nothing explains. */
#define SURPRISE 0.003

static bool shows_capacity(const trial_summary *trial) {
    return trial_is_evidence(trial) && trial->service_rate > 0;
}

/* A trial offered less than the typical capacity has a backlog only when it is unlucky, so what it
 * shows is biased. It is left out. */
static capacity measure_capacity(const trial_list *trials) {
    double *levels = memory_new(trials->count, sizeof(double)), lowest_rate = INFINITY;
    for (size_t i = 0; i < trials->count; i++) {
        lowest_rate = shows_capacity(&trials->items[i]) ? fmin(lowest_rate, trials->items[i].rate)
                                                        : lowest_rate;
    }
    capacity found = {0};
    double least_rate = 0;
    for (int round = 0; round < 2; round++) {
        found.count = 0;
        for (size_t i = 0; i < trials->count; i++) {
            const trial_summary *trial = &trials->items[i];
            if (shows_capacity(trial) && trial->rate >= least_rate &&
                trial->rate <= NEAR_RATIO * lowest_rate) {
                levels[found.count++] = log(trial->service_rate);
            }
        }
        found.level = gsl_stats_mean(levels, 1, found.count);
        least_rate = exp(found.level);
    }
    found.deviation = found.count > 1 ? gsl_stats_sd(levels, 1, found.count) : 0;
    free(levels);
    return found;
}

/* How much of the limit is left for queueing, as far as the lightest trial shows. */
static double headroom(const trial_list *trials) {
    double lightest = 1;
    for (size_t i = 0; i < trials->count; i++) {
        lightest = fmin(lightest, trials->items[i].limit_ratio);
    }
    return lightest < 1 ? 1 - lightest : 0.5;
}

/* The prior trusts the forecast, but keeps tails for a server that it does not fit. */
static void form_belief(pooled *self, double centre, double forecast) {
    belief *peak = &self->peak;
    /* Points are dense near the centre, and reach to loads thousands of times away. */
    double scale = self->width / 4, reach = asinh(12 / scale), largest = -INFINITY, total = 0;
    for (size_t i = 0; i < BELIEF_POINTS; i++) {
        double place = reach * (2 * (double)i / (BELIEF_POINTS - 1) - 1);
        double level = peak->levels[i] = centre + scale * sinh(place);
        double prior = 0.8 * gsl_ran_gaussian_pdf(level - forecast, self->forecast_doubt) +
                       0.15 * gsl_ran_gaussian_pdf(level - forecast, 0.25) +
                       0.05 * gsl_ran_cauchy_pdf(level - forecast, 1);
        peak->chances[i] = log(prior * cosh(place));
        for (size_t j = 0; j < self->count; j++) {
            double distance = self->attempts[j].level - level;
            peak->chances[i] += log(
                SURPRISE + threshold_pass_chance(self->attempts[j].passed ? distance : -distance,
                                                 self->model.likely_spread));
        }
        largest = fmax(largest, peak->chances[i]);
    }
    for (size_t i = 0; i < BELIEF_POINTS; i++) {
        total += peak->chances[i] = exp(peak->chances[i] - largest);
    }
    for (size_t i = 0; i < BELIEF_POINTS; i++) {
        peak->chances[i] /= total;
    }
}

double belief_quantile(const belief *peak, double share) {
    size_t i = 0;
    for (; i + 1 < BELIEF_POINTS && share > peak->chances[i]; i++) {
        share -= peak->chances[i];
    }
    return peak->levels[i];
}

double pooled_pass_chance(const pooled *self, double level) {
    double chance = 0;
    for (size_t i = 0; i < BELIEF_POINTS; i++) {
        if (self->peak.chances[i] > 1e-7) {
            chance += self->peak.chances[i] * threshold_pass_chance(level - self->peak.levels[i],
                                                                    self->model.likely_spread);
        }
    }
    return chance;
}

/*
 * If every service time grows by a fraction d, the threshold falls by d (1 + 1 / s), where s is the
 * elasticity of latency with load at the peak. For a queue with utilisation u, s is at least
 * headroom / (1 - u). Chance arrivals move the threshold too, by sqrt(2 / requests).
 */
static void estimate_spread(pooled *self, const search *so_far, capacity server,
                            double peak_level) {
    double idle = fmax(1 - exp(peak_level - server.level), 0);
    double carried = server.deviation * (1 + idle / headroom(&so_far->trials));
    double chance = hypot(sqrt(2 / (exp(peak_level) * so_far->settings->duration_s)), LEAST_SPREAD);
    double fitted = self->fitted_spread;
    threshold_model *model = &self->model;
    if (server.count >= POOLED_CAPACITIES_MIN) {
        double most = deviation_upper_bound(carried, server.count, SPREAD_CONFIDENCE);
        model->likely_spread =
            fmax(hypot(carried, chance), fmin(fitted, 4 * hypot(carried, chance)));
        model->most_spread = fmax(hypot(most, chance), fitted);
    } else {
        model->likely_spread = fmax(hypot(fmax(carried, 0.01), chance), fitted);
        model->most_spread = INFINITY;
    }
}

static void gather(pooled *self, const trial_list *trials) {
    self->attempts = memory_new(trials->count, sizeof(attempt));
    for (size_t i = 0; i < trials->count; i++) {
        const trial_summary *trial = &trials->items[i];
        if (trial_is_evidence(trial)) {
            self->attempts[self->count++] = (attempt){log(trial->rate), !trial->saturated};
            self->saturated_count += trial->saturated;
        }
    }
}

static double highest_pass(const pooled *self) {
    double level = -INFINITY;
    for (size_t i = 0; i < self->count; i++) {
        level = self->attempts[i].passed ? fmax(level, self->attempts[i].level) : level;
    }
    return level;
}

void pooled_init(pooled *self, const search *so_far, double guess) {
    *self = (pooled){.width = log(interval_widest_ratio(so_far->settings->accuracy))};
    self->model.margin = self->width / 2;
    gather(self, &so_far->trials);
    capacity server = measure_capacity(&so_far->trials);
    /* A server that has carried far more than it does when overloaded collapses under overload, or
     * lives off a cache, unless it is simply erratic. Its capacity then says nothing of its peak.
     */
    self->fitted_spread = threshold_fit_spread(self->attempts, self->count);
    if (server.count == 0 ||
        highest_pass(self) > server.level + fmax(CONTRADICTION, 3 * self->fitted_spread)) {
        server = (capacity){.level = fmax(log(guess), highest_pass(self) + CONTRADICTION / 2)};
    }
    self->server = server;
    /* In a simple queue, the peak is capacity less one over the time left for waiting. */
    double waiting_s = job_patience_s(so_far->settings) * headroom(&so_far->trials);
    double gap = -log1p(-fmin(1 / (waiting_s * exp(server.level)), 0.5));
    double forecast = server.level - gap, centre = forecast;
    double unsure = server.count >= 2 ? server.deviation / sqrt((double)server.count)
                    : server.count == 1 || self->count == 0 ? 0.04
                                                            : CONTRADICTION;
    self->forecast_doubt = hypot(hypot(unsure, 0.2 * gap), 0.006);
    self->forecast_correlation = server.count >= 2 ? unsure / self->forecast_doubt : 0;
    /* Twice, since the spread depends on where the peak is, and the belief on the spread. */
    for (int round = 0; round < 2; round++) {
        estimate_spread(self, so_far, server, centre);
        form_belief(self, centre, forecast);
        centre = belief_quantile(&self->peak, 0.5);
    }
}

double pooled_alpha(const job *settings, side which) {
    return (1 - settings->confidence) * (which == SIDE_LOW ? LOW_ALPHA_SHARE : 1 - LOW_ALPHA_SHARE);
}

/* The level beyond which a bound may not go: the second highest pass, since the low end rests on
 * two full-length trials, or the lowest failure. Infinite if there is none. */
static double anchor(const pooled *self, side which) {
    double first = -INFINITY, second = -INFINITY;
    for (size_t i = 0; i < self->count; i++) {
        if (self->attempts[i].passed == (which == SIDE_LOW)) {
            double level = side_mirror(which, self->attempts[i].level);
            second = fmax(second, fmin(first, level));
            first = fmax(first, level);
        }
    }
    return side_mirror(which, which == SIDE_LOW ? second : first);
}

static double bound(const pooled *self, const threshold_model *model, const job *settings,
                    side which) {
    double limit = anchor(self, which);
    double level = isinf(limit)
                       ? NAN
                       : threshold_bound(model, which, pooled_alpha(settings, which), limit,
                                         self->width / 100, self->attempts, self->count);
    return isnan(level) ? NAN : rate_round(exp(level), which == SIDE_LOW ? floor : ceil);
}

interval pooled_interval(const pooled *self, const job *settings) {
    threshold_model model = self->model;
    /* Bounds that cross show that the server varies more than the model says. */
    for (int widening = 0; widening < 8; widening++) {
        interval peak = {bound(self, &model, settings, SIDE_LOW),
                         bound(self, &model, settings, SIDE_HIGH)};
        if (!(peak.low >= peak.high)) {
            return peak;
        }
        model.most_spread *= 2;
        model.likely_spread *= 2;
    }
    return (interval){NAN, NAN};
}

double pooled_estimate(const pooled *self) {
    double level = belief_quantile(&self->peak, 0.5);
    double carried = highest_pass(self), saturated = anchor(self, SIDE_HIGH);
    return exp(carried < saturated ? fmin(fmax(level, carried), saturated) : level);
}

/*
 * The belief is too sure of itself in two ways. It weighs the forecast against the passes and
 * failures as if they were independent, but a trial in which the server was slow both saturates and
 * shows a low capacity. So their covariance is added. And it takes the spread as known, though a
 * search ends soonest when that happens to look small. So it is scaled to the spread's upper bound.
 */
double pooled_relative_error(const pooled *self) {
    const threshold_model *model = &self->model;
    double alone =
        (belief_quantile(&self->peak, 0.975) - belief_quantile(&self->peak, 0.025)) / (2 * 1.96);
    double weight = fmin(pow(alone / self->forecast_doubt, 2), 1);
    double scale = isinf(model->most_spread) ? 1 : model->most_spread / model->likely_spread;
    return scale * alone * sqrt(1 + 2 * self->forecast_correlation * sqrt(weight * (1 - weight)));
}
