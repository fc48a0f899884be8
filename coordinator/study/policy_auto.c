/*
 * The default policy. docs/search.md explains it.
 *
 * Probes find the way. After them, every trial is planned at full length and stopped once its
 * saturation is certain, so that one above the peak is as good as a full one at a fraction of the
 * cost. Several of those measure capacity and how it varies, and prove the high end. Full-length
 * trials are then spent on the low end alone.
 */
#include <math.h>

#include "coordinator/study/bracket.h"
#include "coordinator/study/planner.h"

/* The most that a search spends, in full-length trials: without a budget, and with one. */
#define EFFORT_TRIALS 60
#define BUDGETED_EFFORT_TRIALS 300
/* The probes' guess is rough, and a trial that passes costs ten that do not. */
#define FIRST_SURVEY_STEP 0.18
#define WIDENING 1.3

enum {
    TRIALS_MAX = 800,
    /* After so many saturated trials, those that show no capacity never will. */
    SURVEY_TRIALS_MAX = 8,
    WIDENINGS_MAX = 24
};

/* High enough to overload the server nearly always, and inside the interval if that allows. */
static double survey_level(const pooled *known) {
    double centre = belief_quantile(&known->peak, 0.5);
    if (known->count == 0) {
        return centre + FIRST_SURVEY_STEP;
    }
    double doubt =
        (belief_quantile(&known->peak, 0.75) - belief_quantile(&known->peak, 0.25)) / 1.35;
    double above = 2.2 * hypot(known->model.likely_spread, doubt);
    double overloading = known->server.level + fmax(2 * known->server.deviation, 0.025) - centre;
    return centre + fmin(fmax(fmax(above, overloading), 0.42 * known->width), 0.25);
}

/* Aims at the narrowest interval that the time left allows. Ends if it has that already. */
static search_state plan_trial(const search *so_far, const pooled *known, interval peak,
                               double *level) {
    double full_s = trial_full_seconds(so_far->settings);
    double effort = isinf(so_far->allowance_s) ? EFFORT_TRIALS : BUDGETED_EFFORT_TRIALS;
    double effort_s = effort * full_s - so_far->spent_s;
    double left_s = known->count < TRIALS_MAX ? fmin(so_far->allowance_s, effort_s) : 0;
    search_state ending =
        so_far->allowance_s < effort_s ? SEARCH_OUT_OF_BUDGET : SEARCH_TOO_ERRATIC;
    if (left_s < full_s) {
        return ending;
    }
    const belief *guess = &known->peak;
    if (known->server.count < POOLED_CAPACITIES_MIN && known->saturated_count < SURVEY_TRIALS_MAX) {
        *level = survey_level(known);
        return SEARCH_GOES_ON;
    }
    /* While the peak could be almost anywhere, halve the doubt, leaning to the cheap side. */
    *level = belief_quantile(guess, 0.6);
    if (belief_quantile(guess, 0.85) - belief_quantile(guess, 0.15) >
        fmax(known->width, 2 * known->model.likely_spread)) {
        return SEARCH_GOES_ON;
    }
    for (int widening = 0; widening < WIDENINGS_MAX; widening++) {
        double width = known->width * pow(WIDENING, widening);
        if (log(peak.high / peak.low) <= width) {
            return ending;
        }
        route_plan route = planner_choose(known, so_far, width);
        if (route.remaining_s <= left_s) {
            *level = route.level;
            break;
        }
    }
    return SEARCH_GOES_ON;
}

/* At an end of the range there is no other side to measure, so the load is judged by itself. */
static bool ends_at_edge(const search *so_far, advice *result) {
    const load_range *range = &so_far->range;
    load_place at_ceiling = bracket_judge(so_far, range->ceiling).place;
    bool has_low = !isnan(result->peak.low);
    if (isnan(result->peak.high) &&
        (at_ceiling == LOAD_BELOW || (at_ceiling == LOAD_AT_PEAK && has_low))) {
        result->peak.low = at_ceiling == LOAD_BELOW ? range->ceiling : result->peak.low;
        result->state = SEARCH_AT_CEILING;
    } else if (!has_low && bracket_judge(so_far, range->floor).place == LOAD_ABOVE) {
        result->peak.high = range->floor;
        result->state = SEARCH_AT_FLOOR;
    }
    return result->state != SEARCH_GOES_ON;
}

/* Probes alone, since later trials must not move the first guess about. */
static scouting scout_probes(const search *so_far) {
    trial_list probes = {0};
    double lowest_saturated = NAN, highest = NAN;
    for (size_t i = 0; i < so_far->trials.count; i++) {
        const trial_summary *trial = &so_far->trials.items[i];
        if (trial->probe) {
            trial_list_add(&probes, *trial);
        } else if (trial_is_evidence(trial)) {
            highest = fmax(highest, trial->rate);
            lowest_saturated =
                trial->saturated ? fmin(lowest_saturated, trial->rate) : lowest_saturated;
        }
    }
    scouting found = scout(so_far->settings, &so_far->range, &probes);
    if (found.goes_on && !isnan(highest)) {
        /* Trials reused from another policy's search. */
        found = (scouting){.guess = isnan(lowest_saturated) ? highest : lowest_saturated};
    }
    free(probes.items);
    return found;
}

advice policy_auto(const search *so_far) {
    advice result = {.peak = {NAN, NAN}, .estimate = NAN};
    scouting found = scout_probes(so_far);
    if (found.goes_on) {
        result.plan = found.plan;
        return result;
    }
    pooled *known = memory_new(1, sizeof *known);
    pooled_init(known, so_far, fmax(found.guess, so_far->range.floor));
    result.peak = pooled_interval(known, so_far->settings);
    result.estimate = pooled_estimate(known);
    result.relative_error = pooled_relative_error(known);
    double level = 0;
    if (interval_accuracy(result.peak) >= so_far->settings->accuracy) {
        result.state = SEARCH_CONVERGED;
    } else if (!ends_at_edge(so_far, &result)) {
        result.state = plan_trial(so_far, known, result.peak, &level);
        result.plan = trial_plan_make(so_far->settings, load_range_fit(&so_far->range, exp(level)));
        result.plan.may_stop_early = true;
    }
    free(known->attempts);
    free(known);
    return result;
}
