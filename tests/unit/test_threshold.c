/* The statistics under a search, against theory and SciPy's quantiles. */
#include "tests/unit/support.h"

#include <gsl/gsl_cdf.h>

#include "common/rng.h"
#include "coordinator/stats/interval.h"
#include "coordinator/stats/threshold.h"

TEST(accuracy_is_the_papers_equation_2) {
    assert_near(interval_accuracy((interval){21, 24}), 0.9333, 1e-4);
    assert_near(interval_accuracy((interval){20, 27}), 0.851, 1e-3);
    assert_near(interval_accuracy((interval){100, 100 * interval_widest_ratio(0.95)}), 0.95, 1e-12);
}

TEST(the_interval_of_a_mean_is_students) {
    /* scipy.stats.t.ppf(0.975, 4) is 2.776445. */
    interval range = interval_of_mean((const double[]){1, 2, 3, 4, 5}, 5, 0.95);
    assert_near(range.high, 3 + 2.776445 * sqrt(2.5 / 5), 1e-5);
    assert_near(range.low, 3 - 2.776445 * sqrt(2.5 / 5), 1e-5);
    assert_true(isinf(interval_of_mean((const double[]){1}, 1, 0.95).high));
}

TEST(the_bound_on_a_deviation_is_chi_squares) {
    /* scipy.stats.chi2.ppf(0.05, 9) is 3.325113. */
    assert_near(deviation_upper_bound(2, 10, 0.95), 2 * sqrt(9 / 3.325113), 1e-5);
}

TEST(with_no_assumption_a_bound_needs_as_many_trials_as_the_sign_test) {
    const threshold_model model = {INFINITY, 0.01, 0.05};
    const attempt passes[] = {{1, true}, {1, true}, {1, true}, {1, true}, {1, true}, {1, true}};
    /* One half to the fifth is above 0.025, and to the sixth is below. */
    assert_true(isnan(threshold_bound(&model, SIDE_LOW, 0.025, 1, 0.001, passes, 5)));
    assert_near(threshold_bound(&model, SIDE_LOW, 0.025, 1, 0.001, passes, 6), 1, 1e-9);
}

TEST(two_passes_bound_the_median_about_one_deviation_below_them) {
    const threshold_model model = {0.01, 0.01, 0.05};
    const attempt passes[] = {{1, true}, {1, true}};
    const attempt failures[] = {{1, false}, {1, false}};
    /* No valid test can do better than the z at which Q(z) squared is alpha. */
    double best = 0.01 * gsl_cdf_ugaussian_Qinv(sqrt(0.025));
    double low = threshold_bound(&model, SIDE_LOW, 0.025, 1, 1e-5, passes, 2);
    assert_true(1 - low >= best && 1 - low < 1.05 * best);
    assert_near(threshold_bound(&model, SIDE_HIGH, 0.025, 1, 1e-5, failures, 2) - 1, 1 - low, 1e-9);
}

TEST(looking_after_every_trial_does_not_raise_the_error_rate) {
    const threshold_model model = {0.02, 0.02, 0.05};
    const int searches = 4000;
    rng source = {7};
    int wrong = 0;
    for (int search = 0; search < searches; search++) {
        /* The median is exactly at the bound, and the searcher stops as soon as it is fooled. */
        threshold_test test = threshold_test_make(&model, SIDE_LOW, 0, NULL, 0);
        for (int i = 0; i < 40 && threshold_test_evidence(&test) < -log(0.05); i++) {
            double level = 0.03 * rng_unit(&source);
            double threshold = 0.02 * gsl_cdf_ugaussian_Pinv(rng_unit(&source));
            threshold_test_add(&test, (attempt){level, threshold > level});
        }
        wrong += threshold_test_evidence(&test) >= -log(0.05);
    }
    assert_in_range(wrong, searches / 100, searches / 20);
}

TEST(the_fitted_spread_is_that_of_the_thresholds) {
    attempt attempts[400];
    rng source = {3};
    for (size_t i = 0; i < COUNT_OF(attempts); i++) {
        double level = 0.4 * (rng_unit(&source) - 0.5);
        attempts[i] = (attempt){level, 0.1 * gsl_cdf_ugaussian_Pinv(rng_unit(&source)) > level};
    }
    assert_near(threshold_fit_spread(attempts, COUNT_OF(attempts)), 0.1, 0.03);
    assert_near(threshold_fit_spread((const attempt[]){{0, true}, {1, false}}, 2), 0, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(accuracy_is_the_papers_equation_2),
        cmocka_unit_test(the_interval_of_a_mean_is_students),
        cmocka_unit_test(the_bound_on_a_deviation_is_chi_squares),
        cmocka_unit_test(with_no_assumption_a_bound_needs_as_many_trials_as_the_sign_test),
        cmocka_unit_test(two_passes_bound_the_median_about_one_deviation_below_them),
        cmocka_unit_test(looking_after_every_trial_does_not_raise_the_error_rate),
        cmocka_unit_test(the_fitted_spread_is_that_of_the_thresholds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
