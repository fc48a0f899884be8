#include "tests/unit/support.h"

#include "common/pacer.h"

TEST(even_arrivals_keep_their_phase_and_do_not_drift) {
    pacer times = pacer_make(3000, true, 0.25, 1);
    assert_int_equal(pacer_next_ns(&times), 83333);
    for (int i = 0; i < 3000 * 600; i++) {
        pacer_advance(&times);
    }
    assert_near((double)pacer_next_ns(&times), 600e9 + 83333, 1000);
}

TEST(poisson_arrivals_have_exponential_gaps) {
    const int count = 400000;
    pacer times = pacer_make(1000, false, 0, 1);
    double longer[4] = {0};
    for (int i = 0; i < count; i++) {
        int64_t before_ns = pacer_next_ns(&times);
        pacer_advance(&times);
        for (int ms = 1; ms < 4; ms++) {
            longer[ms] += pacer_next_ns(&times) - before_ns > ms * 1000000;
        }
    }
    assert_near((double)pacer_next_ns(&times) / count, 1e6, 4e6 / sqrt(count));
    for (int ms = 1; ms < 4; ms++) {
        assert_near(longer[ms] / count, exp(-ms), 0.003);
    }
}

TEST(the_seed_decides_the_times) {
    pacer first = pacer_make(10, false, 0, 7), again = pacer_make(10, false, 0, 7);
    pacer other = pacer_make(10, false, 0, 8);
    assert_int_equal(pacer_next_ns(&first), pacer_next_ns(&again));
    assert_int_not_equal(pacer_next_ns(&first), pacer_next_ns(&other));
}

TEST(a_huge_backlog_is_counted_in_few_steps) {
    pacer times = pacer_make(1e8, false, 0, 1);
    int64_t stride = pacer_hurry(&times, 10e9, 60e9), steps = 0;
    for (; times.next_ns < 60e9; pacer_advance(&times)) {
        steps++;
    }
    assert_in_range(steps, 1, 1000000);
    assert_near((double)(steps * stride), 5e9, 5e5);
}

TEST(a_small_backlog_is_counted_one_by_one) {
    pacer times = pacer_make(1000, false, 0, 1);
    assert_int_equal(pacer_hurry(&times, 0, 10e9), 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(even_arrivals_keep_their_phase_and_do_not_drift),
        cmocka_unit_test(poisson_arrivals_have_exponential_gaps),
        cmocka_unit_test(the_seed_decides_the_times),
        cmocka_unit_test(a_huge_backlog_is_counted_in_few_steps),
        cmocka_unit_test(a_small_backlog_is_counted_one_by_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
