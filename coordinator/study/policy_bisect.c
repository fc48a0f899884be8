/* The paper's Binsearch (Algorithm 3): double the load until it saturates, then halve the gap. */
#include <math.h>

#include "coordinator/study/bracket.h"

static double pick(const search *so_far, tried_loads loads, interval bracket) {
    (void)so_far;
    (void)loads;
    return isnan(bracket.high) ? 2 * bracket.low : bracket_middle(bracket);
}

advice policy_bisect(const search *so_far) {
    return bracket_search(so_far, pick);
}
