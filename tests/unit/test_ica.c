/* Independent components, against sources that were mixed by a known matrix. */
#include "tests/unit/support.h"

#include <gsl/gsl_statistics_double.h>

#include "common/rng.h"
#include "coordinator/stats/ica.h"

enum {
    ROWS = 2000,
    SOURCES = 4,
    COLUMNS = 6
};

static double sources[ROWS][SOURCES], mixed[ROWS][COLUMNS];

/* Tails both lighter and heavier than a Gaussian's, and a factor of two levels. */
static void mix(uint64_t seed) {
    rng random = {seed};
    double weights[COLUMNS][SOURCES];
    for (size_t i = 0; i < COLUMNS * SOURCES; i++) {
        weights[i / SOURCES][i % SOURCES] = 2 * rng_unit(&random) - 1;
    }
    for (size_t i = 0; i < ROWS; i++) {
        sources[i][0] = rng_unit(&random);
        sources[i][1] = rng_exponential(&random) - rng_exponential(&random);
        sources[i][2] = (double)rng_below(&random, 2);
        sources[i][3] = sin((double)i / 7);
        for (size_t j = 0; j < COLUMNS; j++) {
            mixed[i][j] = 100;
            for (size_t k = 0; k < SOURCES; k++) {
                mixed[i][j] += weights[j][k] * sources[i][k];
            }
        }
    }
}

TEST(mixed_sources_come_back_with_a_correlation_above_95_percent) {
    double worst = 1;
    for (uint64_t seed = 1; seed <= 20; seed++) {
        mix(seed);
        ica found = ica_find((double *)mixed, ROWS, COLUMNS, COLUMNS);
        assert_int_equal(found.count, SOURCES);
        for (size_t k = 0; k < SOURCES; k++) {
            double best = 0;
            for (size_t j = 0; j < found.count; j++) {
                best = fmax(best, fabs(gsl_stats_correlation((double *)sources + k, SOURCES,
                                                             found.sources + j, SOURCES, ROWS)));
            }
            worst = fmin(worst, best);
        }
        ica_free(&found);
    }
    print_message("The least correlation is %.4f\n", worst);
    assert_true(worst > 0.95);
}

TEST(the_sources_and_their_mixing_give_the_data_back) {
    mix(1);
    ica found = ica_find((double *)mixed, ROWS, COLUMNS, SOURCES);
    for (size_t j = 0; j < COLUMNS; j++) {
        double mean = gsl_stats_mean((double *)mixed + j, COLUMNS, ROWS);
        for (size_t i = 0; i < ROWS; i += 97) {
            double value = mean;
            for (size_t k = 0; k < SOURCES; k++) {
                value += found.mixing[j * SOURCES + k] * found.sources[i * SOURCES + k];
            }
            assert_near(value, mixed[i][j], 1e-9);
        }
    }
    ica_free(&found);
}

TEST(data_that_do_not_vary_have_no_component) {
    static const double data[] = {0.1, 7, 0.1, 7, 0.1, 7};
    for (size_t rows = 0; rows <= 3; rows++) {
        ica found = ica_find(data, rows, 2, 2);
        assert_int_equal(found.count, 0);
        ica_free(&found);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mixed_sources_come_back_with_a_correlation_above_95_percent),
        cmocka_unit_test(the_sources_and_their_mixing_give_the_data_back),
        cmocka_unit_test(data_that_do_not_vary_have_no_component),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
