/*
 * The paper's Model-guided search (Algorithm 4). It fits latency = a + b / load through the last
 * load and the earlier one nearest to the limit, and offers the load at which that meets the limit.
 *
 * As printed, it may never end. Here a prediction must cut at least a tenth off the bracket, and
 * one that does not is replaced by Binsearch's step.
 */
#include <math.h>

#include "coordinator/study/bracket.h"

#define LEAST_CUT 0.1
#define LONGEST_LEAP 16

static double predict(tried_loads loads) {
    const tried_load *last = &loads.items[loads.count - 1], *nearest = NULL;
    for (const tried_load *load = loads.items; load < last; load++) {
        if (!nearest || fabs(load->mean_ratio - 1) < fabs(nearest->mean_ratio - 1)) {
            nearest = load;
        }
    }
    if (!nearest) {
        return NAN;
    }
    double b = (last->mean_ratio - nearest->mean_ratio) / (1 / last->rate - 1 / nearest->rate);
    double a = last->mean_ratio - b / last->rate;
    return b / (1 - a);
}

static double pick(const search *so_far, tried_loads loads, interval bracket) {
    (void)so_far;
    double predicted = predict(loads), low = fmax(bracket.low, 0);
    if (isnan(bracket.high)) {
        return predicted > low * (1 + LEAST_CUT) ? fmin(predicted, LONGEST_LEAP * low) : 2 * low;
    }
    double cut = LEAST_CUT * (bracket.high - low);
    return predicted > low + cut && predicted < bracket.high - cut ? predicted
                                                                   : bracket_middle(bracket);
}

advice policy_model(const search *so_far) {
    return bracket_search(so_far, pick);
}
