#include "tests/unit/support.h"

#include <stdio.h>

#include "common/operation.h"
#include "tests/unit/temporary_folder.h"

TEST(procedure_numbers_give_the_mix_and_the_patterns) {
    write_text("ops/op",
               "# procedure weight\n1 11\n6\t5\n106 15\r\n\n7 1\n107 2\n108 3\n21 4\n11 0\n");
    job *made = job_with("ops/", "auto");
    const double mix[OPERATION_COUNT] = {
        [OP_GETATTR] = 11, [OP_READ] = 20, [OP_WRITE] = 6, [OP_COMMIT] = 4};
    const double reads[] = {5, 15}, writes[] = {1, 2, 3};
    assert_memory_equal(made->workload.mix, mix, sizeof mix);
    assert_memory_equal(made->workload.read_patterns, reads, sizeof reads);
    assert_memory_equal(made->workload.write_patterns, writes, sizeof writes);
    assert_string_equal(made->workload_name, "ops");
    job_destroy(&made);
}

static void assert_pair(const Msg__Distribution *values, size_t index, double value,
                        double weight) {
    assert_true(index < values->n_values);
    assert_near(values->values[index], value, 0);
    assert_near(values->weights[index], weight, 0);
}

TEST(each_file_sets_its_own_distribution) {
    static const char *const files[][2] = {
        {"all/maxdepth", "3\n"},        {"all/fcnt", "-4 1\n"},
        {"all/dcnt", "5\n6\n"},         {"all/lcnt", "7 1"},
        {"all/fpop", "1:90 1000:10\n"}, {"all/dpop", "8 2\n"},
        {"all/lpop", "9 3\n"},          {"all/fsize", "1024 33\n2048 21\n"},
        {"all/rsize", "8192 85\n"},     {"all/wsize", "0 49\n512 51\n"}};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        write_text(files[i][0], files[i][1]);
    }
    job *made = job_with("all", "self-scaling");
    assert_true(made->self_scaling);
    assert_int_equal(made->shape.tree_depth, 3);
    assert_pair(made->shape.files, 0, -4, 1);
    assert_pair(made->shape.folders, 1, 6, 1);
    assert_pair(made->shape.symlinks, 0, 7, 1);
    assert_pair(made->workload.file_popularity, 1, 1000, 10);
    assert_pair(made->workload.folder_popularity, 0, 8, 2);
    assert_pair(made->workload.symlink_popularity, 0, 9, 3);
    assert_pair(made->shape.file_size, 1, 2048, 21);
    assert_pair(made->workload.read_size, 0, 8192, 85);
    assert_pair(made->workload.write_size, 0, 0, 49);
    /* With no op file, the mix is sfs97's. */
    assert_near(made->workload.mix[OP_LOOKUP], 27, 0);
    job_destroy(&made);
}

TEST(a_mistake_names_its_file_line_and_cause) {
    static const char *const cases[][3] = {
        {"bad/op", "1 1\n11 2\n", "bad/op:2: nfspeak has no operation for procedure 11"},
        {"bad/op", "1 1\n\n6 x\n", "bad/op:3: the weight of 6"},
        {"bad/op", "", "bad/op: no weight"},
        {"bad/fsize", "1 1\n1 024 2\n", "bad/fsize:2: a line must be a value and its weight"},
        {"bad/fsize", "1 1,500\n", "bad/fsize:1: a number cannot hold a comma"},
        {"bad/fsize", "1 1\nbig 1\n", "bad/fsize:2: \"big\" is not a size"},
        {"bad/fcnt", "1 1\n2 -1\n", "bad/fcnt:2: the weight of 2"},
        {"bad/maxdepth", "0\n", "bad/maxdepth: 0 is not from 1"},
        {"bad/readme", "", "bad is not a workload in Fstress's format"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_text(cases[i][0], cases[i][1]);
        error err = job_refusal("study: peak\ntarget: sim://\nworkload: bad\n");
        assert_contains(err.message, cases[i][2]);
        assert_int_equal(remove(cases[i][0]), 0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(procedure_numbers_give_the_mix_and_the_patterns),
        cmocka_unit_test(each_file_sets_its_own_distribution),
        cmocka_unit_test(a_mistake_names_its_file_line_and_cause),
    };
    return cmocka_run_group_tests(tests, enter_new_folder, remove_folder);
}
