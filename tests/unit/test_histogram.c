#include "tests/unit/support.h"

#include <math.h>

#include "common/clock.h"
#include "common/histogram.h"

TEST(a_quantile_is_within_one_percent_from_a_microsecond_to_minutes) {
    histogram values = {0};
    for (int64_t value_ns = MICROSECOND_NS; value_ns < 900 * SECOND_NS;
         value_ns += value_ns / 499) {
        histogram_clear(&values);
        histogram_record(&values, value_ns, 1);
        /* Or the exact maximum would give the answer away. */
        histogram_record(&values, 1000 * SECOND_NS, 1);
        assert_near(histogram_quantile_ns(&values, 0.5) / (double)value_ns, 1, 0.01);
    }
}

TEST(count_sum_and_maximum_are_exact) {
    histogram values = {0};
    const int64_t count = 10000, step_ns = 1009;
    for (int64_t i = 1; i <= count; i++) {
        histogram_record(&values, i * step_ns, 1);
    }
    assert_int_equal(values.count, 10000);
    assert_int_equal(values.max_ns, 10090000);
    assert_near(values.sum_ns, 1009.0 * 10000 * 10001 / 2, 0);
    assert_near(histogram_mean_ns(&values), 1009 * 5000.5, 0);
    assert_near(histogram_stddev_ns(&values), 1009 * sqrt((1e8 - 1) / 12), 1e-3);
    assert_near(histogram_quantile_ns(&values, 1), 10090000, 0);
}

TEST(a_quantile_is_the_sample_at_its_rank) {
    histogram values = {0};
    for (int64_t value_ns = 1; value_ns <= 100; value_ns++) {
        histogram_record(&values, value_ns, 1);
    }
    for (int percent = 1; percent <= 100; percent++) {
        assert_near(histogram_quantile_ns(&values, percent / 100.0), percent, 0);
    }
    assert_int_equal(histogram_count_above(&values, 90), 10);
}

TEST(a_latency_beyond_the_range_is_counted_with_an_exact_maximum) {
    histogram values = {0};
    const int64_t day_ns = 86400 * SECOND_NS + 1;
    histogram_record(&values, MILLISECOND_NS, 98);
    histogram_record(&values, day_ns, 2);
    assert_int_equal(values.count, 100);
    assert_int_equal(values.max_ns, day_ns);
    assert_int_equal(histogram_count_above(&values, SECOND_NS), 2);
    assert_near(histogram_quantile_ns(&values, 0.99), (double)day_ns, 0);
}

TEST(an_empty_histogram_has_no_figures) {
    histogram values = {0};
    assert_true(isnan(histogram_mean_ns(&values)));
    assert_true(isnan(histogram_stddev_ns(&values)));
    assert_true(isnan(histogram_quantile_ns(&values, 0.5)));
}

TEST(the_p99_of_a_fast_and_a_slow_agent_is_that_of_all_requests) {
    histogram fast = {0}, slow = {0};
    histogram_record(&fast, MILLISECOND_NS, 9800);
    for (int64_t ms = 101; ms <= 300; ms++) {
        histogram_record(&slow, ms * MILLISECOND_NS, 1);
    }
    histogram_merge(&fast, &slow);
    /* Request 9,900 of 10,000 is the slow agent's 100th. The mean of two p99s is 149.5 ms. */
    assert_int_equal(fast.count, 10000);
    assert_near(histogram_quantile_ns(&fast, 0.99), 200e6, 2e6);
}

TEST(a_histogram_survives_the_wire) {
    histogram sent = {0}, received = {0};
    for (int64_t value_ns = 0; value_ns < INT64_MAX / 4; value_ns = 3 * value_ns + 1) {
        histogram_record(&sent, value_ns, value_ns % 7 + 1);
    }
    arena owner = {0};
    uint8_t bytes[4096];
    size_t size_bytes = msg__histogram__pack(histogram_to_message(&sent, &owner), bytes);
    Msg__Histogram *message = msg__histogram__unpack(NULL, size_bytes, bytes);
    assert_true(histogram_message_is_sound(message));
    histogram_merge_message(&received, message);
    assert_memory_equal(&received, &sent, sizeof sent);
    msg__histogram__free_unpacked(message, NULL);
    arena_clear(&owner);
}

TEST(a_malformed_message_is_refused) {
    Msg__Histogram sound = MSG__HISTOGRAM__INIT;
    sound.n_steps = sound.n_counts = 2;
    sound.steps = (uint32_t[]){10, 10};
    sound.counts = (uint64_t[]){1, 1};
    sound.max_ns = 20;
    sound.sum_ns = 30;
    sound.sum_squares_ns2 = 500;
    assert_true(histogram_message_is_sound(&sound));

    Msg__Histogram bad[] = {sound, sound, sound, sound, sound, sound, sound, sound, sound, sound};
    bad[0].n_counts = 1;
    bad[1].steps = (uint32_t[]){10, HISTOGRAM_BUCKETS};
    bad[2].steps = (uint32_t[]){UINT32_MAX, 21};
    bad[3].counts = (uint64_t[]){1, 0};
    bad[4].counts = (uint64_t[]){1, UINT64_MAX};
    bad[5].max_ns = 19;
    bad[6].sum_ns = NAN;
    bad[7].sum_ns = -1;
    bad[8].sum_squares_ns2 = INFINITY;
    /* A sum with no samples. */
    bad[9].n_steps = bad[9].n_counts = bad[9].max_ns = 0;
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        if (histogram_message_is_sound(&bad[i])) {
            fail_msg("message %zu passes", i);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_quantile_is_within_one_percent_from_a_microsecond_to_minutes),
        cmocka_unit_test(count_sum_and_maximum_are_exact),
        cmocka_unit_test(a_quantile_is_the_sample_at_its_rank),
        cmocka_unit_test(a_latency_beyond_the_range_is_counted_with_an_exact_maximum),
        cmocka_unit_test(an_empty_histogram_has_no_figures),
        cmocka_unit_test(the_p99_of_a_fast_and_a_slow_agent_is_that_of_all_requests),
        cmocka_unit_test(a_histogram_survives_the_wire),
        cmocka_unit_test(a_malformed_message_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
