/* Distributions from their text to their quantiles. */
#include "tests/unit/support.h"

#include <math.h>

#include "agent/load/sampler.h"
#include "coordinator/job/distribution.h"

static double quantile(const char *text, value_kind kind, double share) {
    arena owner = {0};
    error err = {""};
    Msg__Distribution *parsed = distribution_parse(text, kind, &owner, &err);
    assert_string_equal(err.message, "");
    sampler values = sampler_make(parsed);
    double value = sampler_at(&values, share);
    sampler_free(&values);
    arena_clear(&owner);
    return value;
}

TEST(a_constant_has_one_value) {
    assert_near(quantile("8 KiB", VALUES_SIZES, 1e-9), 8192, 0);
    assert_near(quantile("8 KiB", VALUES_SIZES, 1 - 1e-9), 8192, 0);
}

TEST(weighted_values_take_their_shares_however_they_are_written) {
    static const char *const texts[] = {"1k:85,2k:15", "1k=17 2k=3", "1 KiB: 85%, 2 KiB: 15%",
                                        "9k:0,1k:0.85,9k:0,2k:0.15,9k:0"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        assert_near(quantile(texts[i], VALUES_SIZES, 1e-9), 1024, 0);
        assert_near(quantile(texts[i], VALUES_SIZES, 0.849), 1024, 0);
        assert_near(quantile(texts[i], VALUES_SIZES, 0.851), 2048, 0);
        assert_near(quantile(texts[i], VALUES_SIZES, 1 - 1e-9), 2048, 0);
    }
    assert_near(quantile("1, 500", VALUES_COUNTS, 0.51), 500, 0);
}

TEST(uniform_sizes_are_linear_and_uniform_counts_are_equally_likely) {
    assert_near(quantile("family:uniform,min:100,max:200", VALUES_SIZES, 0.255), 125.5, 1e-9);
    for (int count = 1; count <= 4; count++) {
        const char *text = "family:uniform,min:1,max:4";
        assert_near(quantile(text, VALUES_COUNTS, count / 4.0 - 0.249), count, 0);
        assert_near(quantile(text, VALUES_COUNTS, count / 4.0 - 0.001), count, 0);
    }
}

TEST(pareto_is_cut_off_at_its_max) {
    for (int size = 1100; size < 100000; size *= 2) {
        double share = (1 - pow(1000.0 / size, 1.2)) / (1 - pow(0.01, 1.2));
        assert_near(quantile("family:pareto,min:1000,max:100000,shape:1.2", VALUES_SIZES, share),
                    size, 1e-3);
    }
}

static double normal_share(double z) {
    return erfc(-z / sqrt(2)) / 2;
}

TEST(lognormal_takes_a_sigma_or_a_mean) {
    /* The mean is the median times exp(sigma^2 / 2). */
    static const char *const texts[] = {"family:lognormal,median:1000,sigma:1,max:1e12",
                                        "family:lognormal,median:1000,mean:1648.7213,max:1e12"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        for (int z = -3; z <= 3; z++) {
            assert_near(quantile(texts[i], VALUES_POPULARITIES, normal_share(z)), 1000 * exp(z),
                        0.01);
        }
    }
}

TEST(lognormal_is_cut_off_at_both_ends) {
    double low = normal_share(log(0.5)), high = normal_share(log(4));
    assert_near(quantile("family:lognormal,median:1000,sigma:1,min:500,max:4000", VALUES_SIZES,
                         (normal_share(log(2)) - low) / (high - low)),
                2000, 1e-3);
}

TEST(zipf_sizes_are_multiples_weighted_by_rank) {
    /* The weights 1, 1/2 and 1/3 are 6, 3 and 2 elevenths. */
    const char *text = "family:zipf,exponent:1,min:1k,max:3k";
    assert_near(quantile(text, VALUES_SIZES, 5.99 / 11), 1024, 0);
    assert_near(quantile(text, VALUES_SIZES, 6.01 / 11), 2048, 0);
    assert_near(quantile(text, VALUES_SIZES, 8.99 / 11), 2048, 0);
    assert_near(quantile(text, VALUES_SIZES, 9.01 / 11), 3072, 0);
}

TEST(a_count_may_follow_the_load) {
    static const char *const texts[] = {"2 x load", "2*LOAD", "2 \xc3\x97 load", "-2",
                                        "family:uniform,min:load,max:3 x load"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        assert_near(quantile(texts[i], VALUES_COUNTS, 0.5), -2, 0);
    }
}

TEST(a_wrong_distribution_is_refused_with_its_cause) {
    static const struct {
        value_kind kind;
        const char *text, *cause;
    } cases[] = {
        {VALUES_SIZES, "1k:0", "no weight"},
        {VALUES_SIZES, ",", "no weight"},
        {VALUES_SIZES, "1k:-1", "the weight of 1k"},
        {VALUES_SIZES, "-1", "not a size"},
        {VALUES_SIZES, "1,5MiB", "comma"},
        {VALUES_COUNTS, "1,000", "comma"},
        {VALUES_SIZES, "1k:0,5,2k:0,5", "comma"},
        {VALUES_SIZES, "1k:85, 2k", "2k has no weight"},
        {VALUES_SIZES, "family:paretto", "did you mean pareto?"},
        {VALUES_SIZES, "family:pareto,min:1,max:2", "needs a min, a max and a shape"},
        {VALUES_SIZES, "family:pareto,min:0,max:2,shape:1", "min above zero"},
        {VALUES_SIZES, "family:uniform,min:2,max:1", "above its min"},
        {VALUES_SIZES, "family:uniform,min:1,max:2,sigma:1", "no sigma"},
        {VALUES_SIZES, "family:uniform,min:1,min:1,max:2", "exactly one value"},
        {VALUES_SIZES, "family:zipf,family:uniform,min:1,max:2", "twice"},
        {VALUES_SIZES, "family:lognormal,median:9,mean:5,max:99", "higher mean"},
        {VALUES_SIZES, "family:zipf,exponent:0,min:0,max:0", "min above zero"},
        {VALUES_SIZES, "zipf:1", "needs a min and a max"},
        {VALUES_COUNTS, "family:uniform,min:1,max:2 x load", "or none"},
        {VALUES_COUNTS, "many", "not a count"},
        {VALUES_POPULARITIES, "0", "no popularity"},
        {VALUES_POPULARITIES, "zipf", "needs an exponent"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        arena owner = {0};
        error err = {""};
        const void *parsed = distribution_parse(cases[i].text, cases[i].kind, &owner, &err);
        assert_contains(err.message, cases[i].cause);
        assert_null(parsed);
        arena_clear(&owner);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_constant_has_one_value),
        cmocka_unit_test(weighted_values_take_their_shares_however_they_are_written),
        cmocka_unit_test(uniform_sizes_are_linear_and_uniform_counts_are_equally_likely),
        cmocka_unit_test(pareto_is_cut_off_at_its_max),
        cmocka_unit_test(lognormal_takes_a_sigma_or_a_mean),
        cmocka_unit_test(lognormal_is_cut_off_at_both_ends),
        cmocka_unit_test(zipf_sizes_are_multiples_weighted_by_rank),
        cmocka_unit_test(a_count_may_follow_the_load),
        cmocka_unit_test(a_wrong_distribution_is_refused_with_its_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
