#include "tests/unit/support.h"

#include <string.h>

#include "common/operation.h"
#include "common/text_file.h"
#include "coordinator/job/workloads.h"
#include "coordinator/job/yaml_file.h"
#include "tests/unit/temporary_folder.h"

#define PEAK "study: peak\ntarget: sim://\n"

TEST(each_workload_overrides_its_base_and_paths_are_relative_to_the_file) {
    write_text("team/job.yaml", PEAK "workload: {base: sub/top.yaml, tree_depth: 4}\n");
    write_text("team/sub/top.yaml", "tree_depth: 5\nmix: {read: 2}\nbase: ../middle.yaml\n");
    write_text("team/middle.yaml", "base: web\nmix: {write: 3}\ntransfer_size: 4KiB\n");
    assignments keys = {0};
    error err;
    assert_true(yaml_read_file("team/job.yaml", "", &keys, &err));
    job *made = job_new(&keys, &err);
    assert_int_equal(made->shape.tree_depth, 4);
    assert_near(made->workload.mix[OP_READ], 2, 0);
    assert_near(made->workload.mix[OP_WRITE], 0, 0);
    assert_int_equal(made->workload.transfer_bytes, 4096);
    assert_near(made->shape.folders->values[0], 5, 0);
    assert_string_equal(made->workload_name, "top.yaml (changed)");
    job_destroy(&made);
    assignments_clear(&keys);
}

TEST(a_copy_of_a_built_in_is_the_same_workload) {
    built_in list[BUILT_INS_MAX];
    size_t count = workloads_list(list);
    assert_true(count >= 7);
    for (size_t i = 0; i < count; i++) {
        write_text("copy.yaml", list[i].text);
        job *copy = job_with("copy.yaml", "auto"), *original = job_with(list[i].name, "auto");
        assert_int_equal(job_differences(copy, original->settings, NULL), 0);
        job_destroy(&copy);
        job_destroy(&original);
    }
}

TEST(a_mistake_in_a_workload_file_names_that_file) {
    static const char *const cases[][2] = {
        {"base: web\n\nfile_size: big\n", "bad.yaml:3: workload.file_size: \"big\" is not a size"},
        {"# A comment.\nfile_sise: 1\n", "bad.yaml:2: unknown key"},
        {"base: gone.yaml\n", "bad.yaml:1: workload.base: cannot read gone.yaml"},
        {"base: bad.yaml\n", "bad.yaml:1: workload.base: workloads are based on each other"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_text("bad.yaml", cases[i][0]);
        error err = job_refusal(PEAK "workload: bad.yaml\n");
        assert_contains(err.message, cases[i][1]);
    }
}

#define BYTES(text) \
    { text, sizeof(text) - 1 }

TEST(a_file_reads_the_same_however_an_editor_saved_it) {
    static const struct {
        const char *data;
        size_t size_bytes;
    } cases[] = {
        BYTES("n \xc3\xa9\n"),
        BYTES("\xef\xbb\xbfn \xc3\xa9\r\n"),
        BYTES("n\xc2\xa0\xc3\xa9\r"),
        BYTES("\xff\xfen\0 \0\xe9\0\r\0\n\0"),
        BYTES("\xfe\xff\0n\0 \0\xe9\0\n"),
        BYTES("n\0 \0\xe9\0\n\0"),
        BYTES("n \xe9\r\n\x1a"),
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_bytes("saved", cases[i].data, cases[i].size_bytes);
        error err;
        char *text = text_file_read("saved", TEXT_FILE_MAX_BYTES, &err);
        assert_string_equal(text ? text : err.message, "n \xc3\xa9\n");
        free(text);
    }
}

TEST(a_file_in_two_encodings_or_an_unknown_one_is_refused_with_its_line) {
    write_text("old.yaml", "# Caf\xc3\xa9\r\nname: Caf\xe9\r\n");
    error err = job_refusal(PEAK "workload: old.yaml\n");
    assert_contains(err.message, "old.yaml:2: this line is not UTF-8, and line 1 has UTF-8");
    write_text("old.yaml", "# Caf\xe9\r\nname: \x81\r\n");
    err = job_refusal(PEAK "workload: old.yaml\n");
    assert_contains(err.message, "old.yaml:2: this line is neither UTF-8 nor Windows-1252");
}

TEST(a_file_that_is_not_text_is_refused) {
    write_bytes("book.xlsx", "PK\3\4\0\0\0", 7);
    error err = job_refusal(PEAK "workload: book.xlsx\n");
    assert_contains(err.message, "book.xlsx is a workbook or an archive; save it as CSV");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_workload_overrides_its_base_and_paths_are_relative_to_the_file),
        cmocka_unit_test(a_copy_of_a_built_in_is_the_same_workload),
        cmocka_unit_test(a_mistake_in_a_workload_file_names_that_file),
        cmocka_unit_test(a_file_reads_the_same_however_an_editor_saved_it),
        cmocka_unit_test(a_file_in_two_encodings_or_an_unknown_one_is_refused_with_its_line),
        cmocka_unit_test(a_file_that_is_not_text_is_refused),
    };
    return cmocka_run_group_tests(tests, enter_new_folder, remove_folder);
}
