#include "tests/unit/support.h"

#include "tests/unit/file_set.h"

static const char *const BUILT_INS[] = {"sfs97", "web", "proxy", "db", "p2p", "mail", "news"};

typedef struct {
    double mean_bytes, least_bytes, most_bytes, share_within;
} size_summary;

/* `share_within` is the share of files that are no larger than `bound_bytes`. */
static size_summary sizes_of(const layout *plan, double bound_bytes) {
    size_summary sizes = {.least_bytes = INFINITY};
    for (size_t i = 0; i < plan->folder_count; i++) {
        for (uint32_t j = 0; j < plan->folders[i].files; j++) {
            double size_bytes = (double)layout_file_bytes(plan, &plan->folders[i], j);
            sizes.mean_bytes += size_bytes / (double)plan->file_count;
            sizes.share_within += (size_bytes <= bound_bytes) / (double)plan->file_count;
            sizes.least_bytes = fmin(sizes.least_bytes, size_bytes);
            sizes.most_bytes = fmax(sizes.most_bytes, size_bytes);
        }
    }
    return sizes;
}

static size_summary built_in_sizes(const char *name, double load, double bound_bytes) {
    file_set set = file_set_make(name, "self-scaling", load);
    size_summary sizes = sizes_of(&set.plan, bound_bytes);
    file_set_free(&set);
    return sizes;
}

TEST(the_trees_are_those_of_the_fstress_paper) {
    static const struct {
        const char *name;
        uint64_t folders, files_in_each;
    } trees[] = {{"sfs97", 21, 200}, {"web", 31, 400}, {"proxy", 31, 400},
                 {"db", 1, 8},       {"p2p", 3, 200},  {"mail", 1, 200}};
    for (size_t i = 0; i < COUNT_OF(trees); i++) {
        file_set set = file_set_make(trees[i].name, "self-scaling", 100);
        assert_int_equal(set.chosen.folders, trees[i].folders);
        assert_int_equal(set.chosen.files, trees[i].folders * trees[i].files_in_each);
        file_set_free(&set);
    }
}

TEST(sfs97_has_the_file_sizes_of_spec) {
    static const double kib[] = {1, 2, 4, 8, 16, 32, 64, 128, 256, 1024};
    static const double percent[] = {33, 21, 13, 10, 8, 5, 4, 3, 2, 1};
    double expected = 0;
    for (size_t i = 0; i < COUNT_OF(kib); i++) {
        expected += percent[i] / 100;
        assert_near(built_in_sizes("sfs97", 200, kib[i] * 1024).share_within, expected, 0.002);
    }
}

TEST(the_other_built_ins_have_the_file_sizes_of_the_fstress_paper) {
    static const char *const long_tailed[] = {"web", "proxy"};
    for (size_t i = 0; i < COUNT_OF(long_tailed); i++) {
        size_summary sizes = built_in_sizes(long_tailed[i], 1000, 1.3 * 1024);
        assert_near(sizes.share_within, 0.5, 0.002);
        assert_near(sizes.mean_bytes / 1024, 10.5, 0.5);
    }
    size_summary db = built_in_sizes("db", 1, 0), p2p = built_in_sizes("p2p", 1000, 0);
    assert_near(db.least_bytes, 0x1p26, 0);
    assert_near(db.most_bytes, 0x1p26, 0);
    assert_near(p2p.least_bytes / 0x1p20, 0.25, 0);
    assert_near(p2p.most_bytes / 0x1p20, 5.75, 0);
    assert_near(p2p.mean_bytes / 0x1p20, 3.7, 0.05);
    size_summary mail = built_in_sizes("mail", 20000, 0x1p20);
    assert_near(mail.mean_bytes / 1024, 4.7, 0.1);
    assert_near(mail.share_within, 1, 1e-9);
    /* Two modes, near 5 and 45 KB, with nothing between them. */
    double small = built_in_sizes("news", 500, 10e3).share_within;
    assert_near(small, 0.5, 0.4);
    assert_near(built_in_sizes("news", 500, 30e3).share_within, small, 0);
}

TEST(a_fixed_size_is_met) {
    for (size_t i = 0; i < COUNT_OF(BUILT_INS); i++) {
        file_set set = file_set_make(BUILT_INS[i], "256MiB", 0);
        double size_bytes = sizes_of(&set.plan, 0).mean_bytes * (double)set.plan.file_count;
        assert_near(size_bytes / 0x1p28, 1, 0.01);
        assert_near((double)set.chosen.size_bytes, size_bytes, 1);
        file_set_free(&set);
    }
}

static void assert_holds(const layout *larger, const layout *smaller) {
    for (size_t i = 0, at = 0; i < smaller->folder_count; i++) {
        const folder_plan *before = &smaller->folders[i];
        while (at + 1 < larger->folder_count && larger->folders[at].key != before->key) {
            at++;
        }
        const folder_plan *after = &larger->folders[at];
        assert_int_equal(after->key, before->key);
        assert_true(after->files >= before->files && after->symlinks >= before->symlinks);
        for (uint32_t j = 0; j < before->files; j++) {
            assert_int_equal(layout_file_bytes(larger, after, j),
                             layout_file_bytes(smaller, before, j));
        }
    }
}

TEST(a_higher_load_only_adds_objects) {
    static const char *const workloads[] = {"sfs97", "web", "news",
                                            "{tree_depth: 3, folders: 0.2 x load}"};
    for (size_t i = 0; i < COUNT_OF(workloads); i++) {
        for (int step = 0; step < 8; step++) {
            file_set before = file_set_make(workloads[i], "self-scaling", 1 + 3.3 * step);
            file_set after = file_set_make(workloads[i], "self-scaling", 4.3 + 3.3 * step);
            assert_true(after.plan.file_count > before.plan.file_count);
            assert_holds(&after.plan, &before.plan);
            file_set_free(&before);
            file_set_free(&after);
        }
    }
}

TEST(the_smallest_set_still_has_a_file) {
    file_set set = file_set_make("{base: sfs97, file_size: 1MiB}", "4KiB", 0);
    assert_int_equal(set.plan.file_count, 1);
    file_set_free(&set);
}

TEST(a_set_too_large_to_hold_is_refused) {
    job *settings = job_with("sfs97", "self-scaling");
    Msg__Layout chosen;
    error err;
    assert_false(layout_choose(&settings->shape, 1e9, &chosen, &err));
    assert_contains(err.message, "--fileset");
    job_destroy(&settings);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_trees_are_those_of_the_fstress_paper),
        cmocka_unit_test(sfs97_has_the_file_sizes_of_spec),
        cmocka_unit_test(the_other_built_ins_have_the_file_sizes_of_the_fstress_paper),
        cmocka_unit_test(a_fixed_size_is_met),
        cmocka_unit_test(a_higher_load_only_adds_objects),
        cmocka_unit_test(the_smallest_set_still_has_a_file),
        cmocka_unit_test(a_set_too_large_to_hold_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
