#include "coordinator/study/planner.h"

#include <math.h>

enum {
    /* Levels are tried in steps of this part of the width, up to a width each side of the peak. */
    STEPS = 32,
    LEVELS = 2 * STEPS + 1,
    FULL_TRIALS_MIN = 2
};

/* The aim is a little narrower than the accuracy allows, to leave room for rounding. */
#define AIM 0.97
/* Chance alone builds a backlog about as fast as this much overload. */
#define LEAST_EXCESS 0.01

typedef struct {
    const pooled *known;
    const search *so_far;
    double levels[LEVELS], pass_chances[LEVELS], costs_s[LEVELS];
} board;

/* The expected testbed time to prove `test`'s bound by trials at level number `index`. */
static double cost_at(const board *view, const threshold_test *test, size_t index, double missing,
                      double fewest) {
    bool wants_pass = test->which == SIDE_LOW;
    threshold_test won = *test, lost = *test;
    threshold_test_add(&won, (attempt){view->levels[index], wants_pass});
    threshold_test_add(&lost, (attempt){view->levels[index], !wants_pass});
    double now = threshold_test_evidence(test), pass = view->pass_chances[index];
    double chance = wants_pass ? pass : 1 - pass;
    double gain = threshold_test_evidence(&won) - now, loss = threshold_test_evidence(&lost) - now;
    double drift = chance * gain + (1 - chance) * loss;
    if (!(drift > 0)) {
        return INFINITY;
    }
    /* Whole trials in favour, and as many more as it takes to make up for those against. */
    double trials = fmax(ceil(missing / gain), fewest) * gain / drift;
    return trials * view->costs_s[index];
}

static route_plan prove_end(const board *view, side which, size_t bound_index) {
    const pooled *known = view->known;
    double bound = view->levels[bound_index], fewest = which == SIDE_LOW ? FULL_TRIALS_MIN : 1;
    threshold_test test =
        threshold_test_make(&known->model, which, bound, known->attempts, known->count);
    double missing =
        -log(pooled_alpha(view->so_far->settings, which)) - threshold_test_evidence(&test);
    for (size_t i = 0; i < known->count; i++) {
        const attempt *made = &known->attempts[i];
        fewest -=
            made->passed == (which == SIDE_LOW) && side_mirror(which, made->level - bound) >= 0;
    }
    route_plan best = {bound, missing > 0 || fewest > 0 ? INFINITY : 0};
    const load_range *range = &view->so_far->range;
    /* From a step inside the bound, so that rounding the load cannot put it outside. */
    for (size_t step = 1; step <= STEPS && best.remaining_s > 0; step++) {
        size_t index = which == SIDE_LOW ? bound_index + step : bound_index - step;
        double cost_s = cost_at(view, &test, index, missing, fewest);
        double rate = exp(view->levels[index]);
        if (cost_s < best.remaining_s && rate >= range->floor && rate <= range->ceiling) {
            best = (route_plan){view->levels[index], cost_s};
        }
    }
    return best;
}

/* How long until saturation at `level` is certain. Above capacity, a backlog grows in proportion to
 * time, and the sum of latencies with its square. Below, latency is steady, at some multiple of the
 * limit. */
static double saturating_s(const pooled *known, const job *settings, double level, double peak) {
    double excess = level - known->server.level;
    double growing_s =
        sqrt(2 * job_patience_s(settings) * settings->duration_s / fmax(excess, LEAST_EXCESS));
    double steady_s =
        settings->duration_s * -excess / fmax(known->server.level - peak, LEAST_EXCESS);
    return settings->warmup_s + fmin(fmax(growing_s, steady_s) + 1, settings->duration_s);
}

route_plan planner_choose(const pooled *known, const search *so_far, double width) {
    const job *settings = so_far->settings;
    board view = {.known = known, .so_far = so_far};
    double centre = belief_quantile(&known->peak, 0.5);
    for (size_t i = 0; i < LEVELS; i++) {
        view.levels[i] = centre + AIM * width * ((double)i / STEPS - 1);
        double pass = view.pass_chances[i] = pooled_pass_chance(known, view.levels[i]);
        view.costs_s[i] = pass * trial_full_seconds(settings) +
                          (1 - pass) * saturating_s(known, settings, view.levels[i], centre);
    }
    route_plan best = {centre, INFINITY};
    for (size_t first = 0; first + STEPS < LEVELS; first++) {
        route_plan low = prove_end(&view, SIDE_LOW, first);
        route_plan high = prove_end(&view, SIDE_HIGH, first + STEPS);
        /* The low end goes first: where its trials fall decides how much the high end needs. */
        if (low.remaining_s + high.remaining_s < best.remaining_s) {
            best.remaining_s = low.remaining_s + high.remaining_s;
            best.level = low.remaining_s > 0 ? low.level : high.level;
        }
    }
    return best;
}
