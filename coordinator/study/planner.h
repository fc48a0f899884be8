/* Chooses the trial that is expected to finish a search soonest. */
#pragma once

#include "coordinator/study/pooled.h"

typedef struct {
    /* The logarithm of the next load. */
    double level;
    /* The testbed time that the whole interval is expected to need. INFINITY if it is hopeless. */
    double remaining_s;
} route_plan;

/* Tries each place for an interval of `width` near the likely peak, and for each end the load that
 * would prove it most cheaply. */
route_plan planner_choose(const pooled *known, const search *so_far, double width);
