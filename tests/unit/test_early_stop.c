/* A trial that stops early must be one that would have been saturated at full length. */
#include "tests/unit/support.h"

#include <math.h>

#include "common/text.h"
#include "coordinator/job/json.h"
#include "tests/unit/simulate.h"

/* Runs trials near the peak twice with the same luck, once to the end. Returns how many stopped. */
static size_t compare_with_full_length(const char *options, const char *limits) {
    char *text = text_format("study: load\nrate: 1\ntrial: {warmup: 1s, duration: 30s}\nseed: 5\n"
                             "target: sim://?capacity=300&noise=0.05&%s\nlimits: {%s}",
                             options, limits);
    job *settings = job_from(text);
    size_t stopped = 0;
    for (size_t i = 0; i < 40; i++) {
        trial_plan plan = trial_plan_make(settings, 220 + 5 * (double)i);
        json_t *full = simulate_trial(settings, &plan, i);
        plan.may_stop_early = true;
        json_t *brief = simulate_trial(settings, &plan, i);
        assert_int_equal(field_is_true(brief, "saturated"), field_is_true(full, "saturated"));
        assert_true(field_is_true(brief, "valid"));
        assert_true(field_number(brief, "bench_seconds") <= field_number(full, "bench_seconds"));
        stopped += !field_is_true(brief, "full_length");
        json_decref(full);
        json_decref(brief);
    }
    job_destroy(&settings);
    free(text);
    return stopped;
}

TEST(stopping_for_the_mean_never_changes_a_verdict) {
    assert_in_range(compare_with_full_length("", "mean: 40ms"), 15, 39);
}

TEST(stopping_for_a_percentile_never_changes_a_verdict) {
    assert_in_range(compare_with_full_length("", "mean: off, p95: 300ms"), 15, 39);
    assert_in_range(compare_with_full_length("", "mean: off, p99: 300ms"), 15, 39);
}

TEST(a_slow_start_is_not_taken_for_saturation) {
    assert_in_range(compare_with_full_length("cold=0.5&warming=2s", "mean: 150ms"), 10, 39);
}

TEST(twice_the_capacity_is_known_when_theory_says) {
    job *settings = job_from("study: load\nrate: 2000\ntrial: {warmup: 0s, duration: 180s}\n"
                             "target: sim://?capacity=1000&seed=1");
    trial_plan plan = trial_plan_make(settings, 2000);
    plan.may_stop_early = true;
    json_t *trial = simulate_trial(settings, &plan, 0);
    /* The backlog is 1000 t, so latencies add up to 500 t^2, and 40 ms for 360,000 is 14,400 s. */
    assert_near(field_number(trial, "duration_s"), ceil(sqrt(14400.0 / 500)), 0);
    assert_near(field_number(trial, "service_rate"), 1000, 50);
    json_decref(trial);
    job_destroy(&settings);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(stopping_for_the_mean_never_changes_a_verdict),
        cmocka_unit_test(stopping_for_a_percentile_never_changes_a_verdict),
        cmocka_unit_test(a_slow_start_is_not_taken_for_saturation),
        cmocka_unit_test(twice_the_capacity_is_known_when_theory_says),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
