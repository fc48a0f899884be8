#include <gsl/gsl_errno.h>
#include <gsl/gsl_randist.h>
#include <math.h>

#include "coordinator/job/json.h"
#include "coordinator/study/comparison.h"
#include "tests/unit/simulated_pairs.h"
#include "tests/unit/support.h"

enum {
    /* Each is compared with each, which makes 1,024 pairs. tests/bench/compare has independent
     * ones.
     */
    SEARCHES = 32,
    PAIRS = SEARCHES * SEARCHES
};

typedef struct {
    size_t slower, same, covered;
} outcomes;

static outcomes compare_all(const json_t *baselines, const json_t *candidates, double truth) {
    outcomes seen = {0};
    for (size_t i = 0; i < PAIRS; i++) {
        json_t *result = simulated_comparison(json_array_get(baselines, i / SEARCHES),
                                              json_array_get(candidates, i % SEARCHES));
        const json_t *change = json_object_get(result, "change");
        assert_int_equal(field_is_true(result, "passed"),
                         !field_is(result, "verdict", VERDICT_SLOWER));
        seen.slower += field_is(result, "verdict", VERDICT_SLOWER);
        seen.same += field_is(result, "verdict", VERDICT_SAME);
        seen.covered +=
            field_number(change, "low") <= truth && truth <= field_number(change, "high");
        json_decref(result);
    }
    return seen;
}

/* An M/M/1 queue's peak is its capacity less one over the limit: here 400, and then 340. */
TEST(equal_servers_pass_the_gate_and_a_loss_of_15_percent_does_not) {
    json_t *baselines = simulated_searches("sim://?capacity=425&noise=0.01", 1, SEARCHES),
           *equals = simulated_searches("sim://?capacity=425&noise=0.01", 101, SEARCHES),
           *losers = simulated_searches("sim://?capacity=365&noise=0.01", 201, SEARCHES);
    outcomes equal = compare_all(baselines, equals, 0),
             lost = compare_all(baselines, losers, -0.15);
    assert_in_range(equal.slower, 0, PAIRS * 5 / 100);
    assert_in_range(equal.same, PAIRS * 80 / 100, PAIRS);
    assert_in_range(lost.slower, PAIRS * 95 / 100 + 1, PAIRS);
    assert_in_range(equal.covered, PAIRS * 95 / 100, PAIRS);
    assert_in_range(lost.covered, PAIRS * 95 / 100, PAIRS);
    json_decref(baselines);
    json_decref(equals);
    json_decref(losers);
}

static log_figure noisy_mean(gsl_rng *source, size_t count) {
    log_figure trials[8];
    for (size_t i = 0; i < count; i++) {
        trials[i] = log_figure_of_value(gsl_ran_lognormal(source, 0, 0.2));
    }
    return log_figure_mean(trials, count, true);
}

/* With no tolerance to hide behind, 30 tests at 5% each would raise an alarm in most surfaces. */
TEST(many_points_together_raise_no_more_false_alarms_than_one) {
    enum {
        SURFACES = 400,
        POINTS = 30
    };
    gsl_rng *source = gsl_rng_alloc(gsl_rng_mt19937);
    size_t shared = 0, unshared = 0;
    for (size_t i = 0; i < SURFACES; i++) {
        bool alarms[2] = {false, false};
        for (size_t j = 0; j < POINTS; j++) {
            log_figure old = noisy_mean(source, 5),
                       ratio = log_figure_ratio(noisy_mean(source, 5), old);
            alarms[0] |= change_judge(ratio, 0, 0.05, POINTS) == CHANGE_DOWN;
            alarms[1] |= change_judge(ratio, 0, 0.05, 1) == CHANGE_DOWN;
        }
        shared += alarms[0];
        unshared += alarms[1];
    }
    assert_in_range(shared, 0, SURFACES * 5 / 100);
    assert_in_range(unshared, SURFACES * 40 / 100, SURFACES);
    gsl_rng_free(source);
}

TEST(a_bound_limits_the_ratio_on_one_side_only) {
    log_figure capped = log_figure_of_interval(NAN, (interval){2000, NAN}, 0.95),
               found = log_figure_of_interval(1000, (interval){950, 1050}, 0.95);
    interval range = log_figure_interval(log_figure_ratio(found, capped), 0.05);
    assert_true(isinf(range.low));
    assert_near(exp(range.high), 1050.0 / 2000, 1e-9);
    assert_int_equal(change_judge(log_figure_ratio(capped, found), 0.1, 0.05, 1), CHANGE_UP);
    assert_int_equal(change_judge(log_figure_ratio(capped, capped), 0.1, 0.05, 1), CHANGE_UNKNOWN);
}

/* The normal quantiles for 80% and 99% are 1.28155 and 2.57583. */
TEST(intervals_at_different_confidences_are_brought_to_one) {
    log_figure old = log_figure_of_interval(
                   1, (interval){exp(-0.03 * 1.28155), exp(0.03 * 1.28155)}, 0.8),
               new = log_figure_of_interval(
                   1, (interval){exp(-0.04 * 2.57583), exp(0.04 * 2.57583)}, 0.99);
    assert_near(log_figure_interval(log_figure_ratio(new, old), 0.05).high, 0.05 * 1.95996, 1e-5);
}

int main(void) {
    gsl_set_error_handler_off();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equal_servers_pass_the_gate_and_a_loss_of_15_percent_does_not),
        cmocka_unit_test(many_points_together_raise_no_more_false_alarms_than_one),
        cmocka_unit_test(a_bound_limits_the_ratio_on_one_side_only),
        cmocka_unit_test(intervals_at_different_confidences_are_brought_to_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
