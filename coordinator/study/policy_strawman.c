/*
 * The paper's strawman (section 3), which is what people script: ten trials at each load, in fixed
 * steps, until the mean latency passes the limit. It has no statistics, and its accuracy is
 * whatever its step gives. From a first load that is saturated, it steps down.
 */
#include <math.h>

#include "coordinator/study/bracket.h"

enum {
    TRIALS_AT_A_LOAD = 10,
    LOADS_MAX = 200
};

static search_state choose(const search *so_far, interval bracket, size_t loads, double *rate) {
    const load_range *range = &so_far->range;
    double step = so_far->settings->step;
    if (!isnan(bracket.low + bracket.high) || loads > LOADS_MAX) {
        return interval_accuracy(bracket) >= so_far->settings->accuracy ? SEARCH_CONVERGED
                                                                        : SEARCH_STEP_UNSUITED;
    }
    if (bracket.low >= range->ceiling || bracket.high <= range->floor) {
        return isnan(bracket.high) ? SEARCH_AT_CEILING : SEARCH_AT_FLOOR;
    }
    double wanted = !isnan(bracket.low) ? rate_round(bracket.low + step, ceil)
                    : !isnan(bracket.high)
                        ? rate_round(fmax(bracket.high - step, range->floor), floor)
                        : range->start;
    *rate = load_range_fit(range, wanted);
    return SEARCH_GOES_ON;
}

advice policy_strawman(const search *so_far) {
    tried_loads loads = bracket_loads(so_far);
    for (size_t i = 0; i < loads.count; i++) {
        tried_load *load = &loads.items[i];
        load->place = load->trials < TRIALS_AT_A_LOAD ? LOAD_OPEN
                      : load->mean_ratio > 1          ? LOAD_ABOVE
                                                      : LOAD_BELOW;
    }
    advice result = {.peak = bracket_of(loads), .estimate = NAN};
    double rate = 0;
    result.state = choose(so_far, result.peak, loads.count, &rate);
    result.plan = trial_plan_make(so_far->settings, rate);
    free(loads.items);
    return result;
}
