#include "tests/unit/support.h"

#include "tests/unit/file_set.h"

/* What all lanes together do with one file. */
typedef struct {
    double chance;
    uint64_t size_bytes;
    int owners;
} file_use;

/* Chances are worked out from the pickers' tables, so they have no sampling error. */
static file_use *uses_of(const file_set *set, uint32_t lane_count) {
    file_use *uses = memory_new(set->plan.file_count, sizeof *uses);
    for (uint32_t lane = 0; lane < lane_count; lane++) {
        share *part = file_set_share(set, lane, lane_count);
        const object_set *files = &part->files;
        assert_true(files->count > 0);
        assert_int_equal(part->folders.count, set->plan.folder_count);
        for (uint32_t i = 0; i < files->count; i++) {
            picker_cell cell = files->popular.cells[i];
            double turn = 1.0 / lane_count / files->count, kept = cell.threshold / 0x1p32;
            file_use *use = &uses[file_set_index(set, &files->items[i])];
            use->chance += turn * kept;
            use->size_bytes = files->items[i].size_bytes;
            use->owners += files->items[i].owned;
            uses[file_set_index(set, &files->items[cell.alias])].chance += turn * (1 - kept);
        }
        share_destroy(&part);
    }
    return uses;
}

static int most_popular_first(const void *left, const void *right) {
    const file_use *a = left, *b = right;
    return (a->chance < b->chance) - (a->chance > b->chance);
}

TEST(popularity_follows_zipf_with_the_exponents_of_the_fstress_paper) {
    static const struct {
        const char *name;
        double exponent;
    } cases[] = {{"web", 0.6},  {"proxy", 0.6}, {"p2p", 1.2},
                 {"mail", 1.3}, {"news", 0.3},  {"db", 0}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        file_set set = file_set_make(cases[i].name, "self-scaling", 200);
        file_use *uses = uses_of(&set, 1);
        qsort(uses, set.plan.file_count, sizeof *uses, most_popular_first);
        for (size_t rank = 1; rank <= set.plan.file_count; rank++) {
            assert_near(uses[rank - 1].chance / uses[0].chance *
                            pow((double)rank, cases[i].exponent),
                        1, 1e-4);
        }
        free(uses);
        file_set_free(&set);
    }
}

TEST(a_tenth_of_sfs97s_files_of_any_size_weigh_a_thousand_times_the_rest) {
    file_set set = file_set_make("sfs97", "self-scaling", 500);
    file_use *uses = uses_of(&set, 1);
    size_t count = set.plan.file_count;
    qsort(uses, count, sizeof *uses, most_popular_first);
    double heavy = 0, heavy_and_smallest = 0;
    for (size_t i = 0; i < count; i++) {
        double weight = uses[i].chance / uses[count - 1].chance;
        assert_near(weight / (weight > 2 ? 1000 : 1), 1, 1e-4);
        heavy += weight > 2;
        heavy_and_smallest += weight > 2 && uses[i].size_bytes == 1024;
    }
    assert_near(heavy / (double)count, 0.1, 0.002);
    assert_near(heavy_and_smallest / heavy, 0.33, 0.02);
    free(uses);
    file_set_free(&set);
}

static double worst_change(const file_set *set, uint32_t lane_count) {
    file_use *alone = uses_of(set, 1), *divided = uses_of(set, lane_count);
    double worst = 0;
    for (size_t i = 0; i < set->plan.file_count; i++) {
        assert_int_equal(divided[i].owners, 1);
        assert_int_equal(divided[i].size_bytes, alone[i].size_bytes);
        worst = fmax(worst, fabs(divided[i].chance / alone[i].chance - 1));
    }
    free(alone);
    free(divided);
    return worst;
}

TEST(any_number_of_lanes_gives_each_file_one_owner_and_the_same_chance) {
    static const struct {
        const char *workload;
        double load;
    } cases[] = {
        {"sfs97", 20}, {"sfs97", 300}, {"web", 100},   {"db", 1},
        {"p2p", 300},  {"mail", 2000}, {"news", 1000}, {"{file_popularity: uniform}", 200}};
    double worst = 0;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        file_set set = file_set_make(cases[i].workload, "self-scaling", cases[i].load);
        worst = fmax(worst, fmax(worst_change(&set, 4), worst_change(&set, 64)));
        file_set_free(&set);
    }
    print_message("worst change in a file's chance: %.2f%%\n", 100 * worst);
    assert_near(worst, 0, 0.02);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(popularity_follows_zipf_with_the_exponents_of_the_fstress_paper),
        cmocka_unit_test(a_tenth_of_sfs97s_files_of_any_size_weigh_a_thousand_times_the_rest),
        cmocka_unit_test(any_number_of_lanes_gives_each_file_one_owner_and_the_same_chance),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
