#include "tests/unit/support.h"

#include "agent/load/picker.h"
#include "agent/load/weighted_set.h"

enum {
    ITEMS = 37,
    DRAWS = 200000
};

/* Within 4.5 standard errors of the binomial, so an item without weight is never drawn. */
static void assert_in_proportion(const double *drawn, const double *weights) {
    double total = 0;
    for (size_t i = 0; i < ITEMS; i++) {
        total += weights[i];
    }
    for (size_t i = 0; i < ITEMS; i++) {
        double chance = weights[i] / total;
        assert_near(drawn[i], DRAWS * chance, 4.5 * sqrt(DRAWS * chance * (1 - chance)));
    }
}

static void assert_picks(const double *weights, const double *expected) {
    picker choice = picker_make(weights, ITEMS);
    rng source = {1};
    double drawn[ITEMS] = {0};
    for (int i = 0; i < DRAWS; i++) {
        drawn[picker_pick(&choice, &source)]++;
    }
    assert_in_proportion(drawn, expected);
    picker_free(&choice);
}

TEST(a_picker_chooses_in_proportion_to_weight) {
    double weights[ITEMS];
    for (int i = 0; i < ITEMS; i++) {
        weights[i] = i % 3 ? 1.0 / i : 0;
    }
    assert_picks(weights, weights);
}

TEST(a_picker_with_no_weight_chooses_evenly) {
    double none[ITEMS] = {0}, equal[ITEMS];
    for (int i = 0; i < ITEMS; i++) {
        equal[i] = 1;
    }
    assert_picks(none, equal);
}

TEST(a_set_follows_additions_and_removals) {
    weighted_set set = weighted_set_make(ITEMS);
    rng source = {2};
    double weights[ITEMS] = {0}, drawn[ITEMS] = {0};
    for (int step = 0; step < 5000; step++) {
        uint32_t item = (uint32_t)rng_below(&source, ITEMS);
        uint64_t added = rng_below(&source, 4);
        if (added) {
            assert_near((double)weighted_set_add(&set, item, added), weights[item], 0);
        } else {
            weighted_set_remove(&set, item);
        }
        weights[item] = added ? weights[item] + (double)added : 0;
    }
    for (int i = 0; i < DRAWS; i++) {
        drawn[weighted_set_pick(&set, &source)]++;
    }
    assert_in_proportion(drawn, weights);
    weighted_set_free(&set);
}

TEST(a_set_of_any_capacity_finds_its_only_item) {
    rng source = {3};
    for (uint32_t capacity = 1; capacity <= 33; capacity++) {
        weighted_set set = weighted_set_make(capacity);
        for (uint32_t item = 0; item < capacity; item++) {
            weighted_set_add(&set, item, 1);
            assert_int_equal(weighted_set_pick(&set, &source), item);
            weighted_set_remove(&set, item);
            assert_int_equal(set.total, 0);
        }
        weighted_set_free(&set);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_picker_chooses_in_proportion_to_weight),
        cmocka_unit_test(a_picker_with_no_weight_chooses_evenly),
        cmocka_unit_test(a_set_follows_additions_and_removals),
        cmocka_unit_test(a_set_of_any_capacity_finds_its_only_item),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
