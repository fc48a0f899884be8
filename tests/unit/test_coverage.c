/* Searches in virtual time, against the M/M/1 peak: capacity less one over the limit. The full
 * measurement is tests/bench/search. */
#include "tests/unit/support.h"

#include "coordinator/job/json.h"
#include "tests/unit/simulate.h"

#define SERVER \
    "study: peak\ntarget: sim://?capacity=300&noise=0.02\ntrial: {warmup: 0s, duration: 30s}\n"
#define LIMIT "limits: {mean: 100ms}\naccuracy: 90%\n"
#define TRUE_PEAK (300 - 1 / 0.1)

typedef struct {
    int covered, converged;
    double mean_cost_s;
} score;

static score run_searches(const char *yaml, int count) {
    job *settings = job_from(yaml);
    score total = {0};
    for (int seed = 1; seed <= count; seed++) {
        settings->seed = seed;
        json_t *result = simulate_study(settings, NULL);
        const json_t *peak = json_object_get(result, "peak");
        double low = field_number(peak, "low"), high = field_number(peak, "high");
        total.covered += low <= TRUE_PEAK && TRUE_PEAK <= high;
        total.converged += 1 - (high - low) / (high + low) >= settings->accuracy;
        total.mean_cost_s += field_number(result, "bench_seconds") / count;
        json_decref(result);
    }
    job_destroy(&settings);
    return total;
}

TEST(auto_holds_the_peak_as_often_as_it_claims_at_a_fraction_of_bisects_cost) {
    score ours = run_searches(SERVER LIMIT, 100),
          papers = run_searches(SERVER LIMIT "policy: bisect", 10);
    assert_in_range(ours.covered, 95, 100);
    assert_int_equal(ours.converged, 100);
    assert_true(ours.mean_cost_s < papers.mean_cost_s / 3);
}

TEST(auto_recovers_from_a_seed_that_is_far_off) {
    assert_in_range(run_searches(SERVER LIMIT "start_rate: 29", 20).covered, 19, 20);
    assert_in_range(run_searches(SERVER LIMIT "start_rate: 2900", 20).covered, 19, 20);
}

TEST(cost_rises_with_accuracy_and_with_confidence) {
    double usual_s = run_searches(SERVER LIMIT, 15).mean_cost_s;
    assert_true(run_searches(SERVER "limits: {mean: 100ms}\naccuracy: 96%", 15).mean_cost_s >
                1.2 * usual_s);
    assert_true(run_searches(SERVER LIMIT "confidence: 99.99%", 15).mean_cost_s > 1.1 * usual_s);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(auto_holds_the_peak_as_often_as_it_claims_at_a_fraction_of_bisects_cost),
        cmocka_unit_test(auto_recovers_from_a_seed_that_is_far_off),
        cmocka_unit_test(cost_rises_with_accuracy_and_with_confidence),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
