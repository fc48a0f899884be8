#include "coordinator/study/bracket.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

/* The paper's s. */
#define REGION_WIDTH 0.1

enum {
    /* Where latency swings between milliseconds and seconds, its interval would never close. */
    TRIALS_AT_A_LOAD = 10,
    LOADS_MAX = 2000
};

static load_place place_of(const job *settings, const double *ratios, size_t count,
                           size_t saturated) {
    interval mean = interval_of_mean(ratios, count, settings->confidence);
    /* The peak is where half of the trials saturate, which a few long ones must not outvote. */
    bool below = mean.high < 1 && 2 * saturated < count;
    bool above = mean.low > 1 && 2 * saturated > count;
    /* The sign test settles a load at which every trial saturates, though each by another amount.
     */
    if (count > 0 && (saturated == count || saturated == 0) &&
        gsl_cdf_binomial_P(0, 0.5, (unsigned)count) <= (1 - settings->confidence) / 2) {
        return saturated ? LOAD_ABOVE : LOAD_BELOW;
    }
    bool overlaps = mean.low <= 1 + REGION_WIDTH && mean.high >= 1 - REGION_WIDTH;
    bool accurate = mean.low > 0 && interval_accuracy(mean) >= settings->accuracy;
    if (overlaps && !accurate && count < TRIALS_AT_A_LOAD) {
        return LOAD_OPEN;
    }
    return below ? LOAD_BELOW : above ? LOAD_ABOVE : LOAD_AT_PEAK;
}

tried_load bracket_judge(const search *so_far, double rate) {
    double *ratios = memory_new(so_far->trials.count, sizeof(double));
    size_t count = 0, saturated = 0;
    for (size_t i = 0; i < so_far->trials.count; i++) {
        const trial_summary *trial = &so_far->trials.items[i];
        if (trial->rate == rate && trial_is_evidence(trial)) {
            ratios[count++] = trial->limit_ratio;
            saturated += trial->saturated;
        }
    }
    tried_load load = {rate, gsl_stats_mean(ratios, 1, count), count,
                       place_of(so_far->settings, ratios, count, saturated)};
    free(ratios);
    return load;
}

tried_loads bracket_loads(const search *so_far) {
    tried_loads loads = {memory_new(so_far->trials.count, sizeof(tried_load)), 0};
    for (size_t i = 0; i < so_far->trials.count; i++) {
        const trial_summary *trial = &so_far->trials.items[i];
        bool known = !trial_is_evidence(trial);
        for (size_t j = loads.count; j-- > 0 && !known;) {
            known = loads.items[j].rate == trial->rate;
        }
        if (!known) {
            loads.items[loads.count++] = bracket_judge(so_far, trial->rate);
        }
    }
    return loads;
}

interval bracket_of(tried_loads loads) {
    interval bracket = {NAN, NAN};
    for (size_t i = 0; i < loads.count; i++) {
        if (loads.items[i].place == LOAD_ABOVE) {
            bracket.high = fmin(bracket.high, loads.items[i].rate);
        }
    }
    for (size_t i = 0; i < loads.count; i++) {
        if (loads.items[i].place == LOAD_BELOW && !(loads.items[i].rate >= bracket.high)) {
            bracket.low = fmax(bracket.low, loads.items[i].rate);
        }
    }
    return bracket;
}

double bracket_middle(interval bracket) {
    return (fmax(bracket.low, 0) + bracket.high) / 2;
}

static bool is_inside(interval bracket, double rate) {
    return !(rate <= bracket.low) && !(rate >= bracket.high);
}

/* The loads inside the bracket that cannot be told from the peak. */
static interval span_at_peak(tried_loads loads, interval bracket) {
    interval span = {NAN, NAN};
    for (size_t i = 0; i < loads.count; i++) {
        double rate = loads.items[i].rate;
        if (loads.items[i].place == LOAD_AT_PEAK && is_inside(bracket, rate)) {
            span = (interval){fmin(span.low, rate), fmax(span.high, rate)};
        }
    }
    return span;
}

/* The paper stops at such a load, with no interval. We close the bracket round it. Returns NaN if
 * those loads lie too far apart for the accuracy and the bracket has both ends. */
static double flank(const search *so_far, interval bracket, interval span) {
    double ratio = interval_widest_ratio(so_far->settings->accuracy);
    double low = fmax(sqrt(span.low * span.high / ratio), bracket.low);
    low = fmin(low, bracket.high / ratio) > bracket.low || isnan(bracket.low)
              ? rate_round(fmin(low, bracket.high / ratio), ceil)
              : low;
    double high = rate_round(low * ratio, floor);
    if (span.high / span.low < sqrt(ratio) && low < span.low && high > span.high) {
        return low == bracket.low ? high : low;
    }
    return isnan(bracket.low) ? span.low / 2 : isnan(bracket.high) ? 2 * span.high : NAN;
}

static search_state choose(const search *so_far, tried_loads loads, interval bracket,
                           load_picker *pick, double *rate) {
    const load_range *range = &so_far->range;
    if (interval_accuracy(bracket) >= so_far->settings->accuracy) {
        return SEARCH_CONVERGED;
    }
    for (size_t i = loads.count; i-- > 0;) {
        *rate = loads.items[i].rate;
        if (loads.items[i].place == LOAD_OPEN && is_inside(bracket, *rate) &&
            *rate <= range->ceiling) {
            return SEARCH_GOES_ON;
        }
    }
    interval span = span_at_peak(loads, bracket);
    double wanted = !isnan(span.low)                            ? flank(so_far, bracket, span)
                    : isnan(bracket.low) && isnan(bracket.high) ? range->start
                                                                : pick(so_far, loads, bracket);
    if (isnan(wanted)) {
        return SEARCH_TOO_ERRATIC;
    }
    *rate = load_range_fit(range, wanted);
    if (loads.count >= LOADS_MAX) {
        return SEARCH_STEP_UNSUITED;
    }
    if (is_inside(bracket, *rate) && bracket_judge(so_far, *rate).place == LOAD_OPEN) {
        return SEARCH_GOES_ON;
    }
    return *rate == range->ceiling ? SEARCH_AT_CEILING
           : *rate == range->floor ? SEARCH_AT_FLOOR
                                   : SEARCH_TOO_ERRATIC;
}

advice bracket_search(const search *so_far, load_picker *pick) {
    tried_loads loads = bracket_loads(so_far);
    advice result = {.peak = bracket_of(loads)};
    interval span = span_at_peak(loads, result.peak);
    result.estimate = (span.low + span.high) / 2;
    double rate = 0;
    result.state = choose(so_far, loads, result.peak, pick, &rate);
    result.plan = trial_plan_make(so_far->settings, rate);
    free(loads.items);
    return result;
}
