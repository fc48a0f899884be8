/* The paper's Linear (section 5.2): add a step until the load saturates, then halve the gap. */
#include <math.h>

#include "coordinator/study/bracket.h"

static double pick(const search *so_far, tried_loads loads, interval bracket) {
    (void)loads;
    return isnan(bracket.high) ? rate_round(bracket.low + so_far->settings->step, ceil)
                               : bracket_middle(bracket);
}

advice policy_linear(const search *so_far) {
    return bracket_search(so_far, pick);
}
