#include "coordinator/study/scout.h"

#include <math.h>

/* The paper's first load. */
#define COLD_START_RATE 50.0
#define HIGHEST_RATE 1e9
#define FEWEST_REQUESTS 30.0
#define SHORTEST_PROBE_S 0.5
#define PROBES_IN_A_TRIAL 90
/* A probe that achieves less than this part of its load shows the server's capacity. */
#define OVERLOADED 0.9
#define CLOSE_ENOUGH 1.3

double rate_round(double rate, double (*rounding)(double)) {
    double scale = pow(10, 3 - floor(log10(rate)));
    /* Rounded first to well below a digit, so that 1999.9999999 is not floored to 1999. */
    double digits = rounding(round(rate * scale * 1e6) / 1e6);
    return scale >= 1 ? digits / scale : digits * round(1 / scale);
}

load_range load_range_make(const job *settings) {
    double ceiling = settings->max_rate > 0 ? settings->max_rate : HIGHEST_RATE;
    double lowest = rate_round(fmax(1, FEWEST_REQUESTS / settings->duration_s), ceil);
    load_range range = {.floor = fmin(lowest, ceiling), .ceiling = ceiling};
    double start = settings->start_rate > 0 ? settings->start_rate : COLD_START_RATE;
    range.start = load_range_fit(&range, start);
    return range;
}

double load_range_fit(const load_range *range, double rate) {
    return fmin(fmax(rate_round(fmax(rate, range->floor), round), range->floor), range->ceiling);
}

static scouting probe_at(const job *settings, const load_range *range, double rate, double guess) {
    trial_plan plan = {.rate = load_range_fit(range, rate), .probe = true};
    double wanted_s = fmax(fmax(settings->duration_s / PROBES_IN_A_TRIAL, SHORTEST_PROBE_S),
                           FEWEST_REQUESTS / plan.rate);
    plan.duration_s = fmin(ceil(wanted_s * 10) / 10, settings->duration_s);
    return (scouting){true, plan, guess};
}

static scouting close_in(const job *settings, const load_range *range, const trial_list *trials) {
    const trial_summary *above = NULL;
    for (size_t i = 0; i < trials->count; i++) {
        const trial_summary *trial = &trials->items[i];
        above = trial->saturated && (!above || trial->rate < above->rate) ? trial : above;
    }
    double below = 0;
    for (size_t i = 0; i < trials->count; i++) {
        const trial_summary *trial = &trials->items[i];
        below = !above || trial->rate < above->rate ? fmax(below, trial->rate) : below;
    }
    if (!above) {
        /* A self-scaling file set would have to be built for the overshoot. */
        double next = below > 0 ? below * (settings->self_scaling ? 2 : 4) : range->start;
        return below >= range->ceiling ? (scouting){.guess = range->ceiling}
                                       : probe_at(settings, range, next, next);
    }
    bool overloaded = above->achieved_rate < OVERLOADED * above->rate;
    double guess = overloaded ? above->achieved_rate : above->rate;
    if (below == 0) {
        return above->rate <= range->floor ? (scouting){.guess = range->floor}
                                           : probe_at(settings, range, guess / 3, guess);
    }
    double middle = sqrt(below * above->rate);
    if (overloaded && guess >= below * OVERLOADED) {
        return (scouting){.guess = guess};
    }
    return above->rate <= CLOSE_ENOUGH * below || below >= range->ceiling
               ? (scouting){.guess = middle}
               : probe_at(settings, range, middle, middle);
}

scouting scout(const job *settings, const load_range *range, const trial_list *trials) {
    scouting found = close_in(settings, range, trials);
    double lightest = INFINITY;
    for (size_t i = 0; i < trials->count; i++) {
        lightest = fmin(lightest, trials->items[i].rate);
    }
    /* A search that began near the peak has yet to see the server's latency without a queue. */
    bool needs_light = !found.goes_on && lightest > fmax(found.guess / 2, range->floor);
    return needs_light ? probe_at(settings, range, found.guess / 4, found.guess) : found;
}
