/* A peak's standard error, against how its estimate really varies from one search to the next. */
#include "tests/unit/support.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "coordinator/job/json.h"
#include "tests/unit/simulate.h"

enum {
    SEARCHES = 100
};

/* Short trials of a varying server, where capacity and verdicts share the most luck. */
TEST(estimates_vary_about_as_much_as_their_standard_error_says) {
    job *settings = job_from("study: peak\ntrial: {warmup: 0s, duration: 3s}\naccuracy: 90%\n"
                             "target: sim://?capacity=2000&workers=4&noise=0.03");
    double estimates[SEARCHES], variance = 0;
    for (size_t i = 0; i < SEARCHES; i++) {
        settings->seed = (double)i + 1;
        json_t *result = simulate_study(settings, NULL);
        estimates[i] = field_number(json_object_get(result, "peak"), "estimate");
        variance += pow(field_number(result, "standard_error"), 2) / SEARCHES;
        json_decref(result);
    }
    assert_near(gsl_stats_sd(estimates, 1, SEARCHES) / sqrt(variance), 1, 0.25);
    job_destroy(&settings);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(estimates_vary_about_as_much_as_their_standard_error_says),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
