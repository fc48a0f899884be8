#include "tests/unit/support.h"

#include <string.h>

#include "common/rng.h"
#include "coordinator/cli/dataset_file.h"
#include "coordinator/report/csv_view.h"
#include "tests/unit/temporary_folder.h"

enum {
    ROUNDS = 600,
    ROWS = 5
};

static bool read_saved(dataset *made, error *err) {
    return dataset_read("data.csv", (word_list){(const char *[]){"y"}, 1}, (word_list){0},
                        CSV_ROWS_MAX, made, err);
}

static dataset table_from(const char *text) {
    write_text("data.csv", text);
    dataset made;
    error err;
    if (!read_saved(&made, &err)) {
        fail_msg("%s", err.message);
    }
    return made;
}

TEST(a_doubtful_mark_is_settled_by_the_rest_of_the_file) {
    static const struct {
        const char *text;
        double first;
    } cases[] = {
        {"a,y\n1,1.234\n2,987\n", 1.234},
        {"a;y\n1;1,234\n2;2,345\n", 1.234},
        {"a\ty\n1\t1.234\n2\t2.345\n", 1.234},
        {"a\ty\n1\t1,234\n2\t0,5\n", 1.234},
        {"a,y\n1,\"1,234\"\n2,\"1,234,567\"\n", 1234},
        {"a;y\n1;1.234\n2;1.234.567\n", 1234},
        {"a,y\n0.5,\"1,234\"\n2,987\n", 1234},
        {"a;y\n0,5;1.234\n2;987\n", 1234},
        {"a\ty\n0,5\t1.234\n2\t987\n", 1234},
        {"a;y\n0.5;1.234\n2;987\n", 1.234},
        {"a;y\n1;1 234,5\n2;N/A\n", 1234.5},
        {"a;y\n1;1'234.5\n2;-\n", 1234.5},
        {"a;y\n1;-1,5E+03\n", -1500},
        {"a;y\n1;12,5 %\n", 0.125},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        dataset made = table_from(cases[i].text);
        assert_near(*dataset_value(&made, 0, 0), cases[i].first, 0);
        dataset_free(&made);
    }
}

typedef struct {
    char separator, decimal, thousands;
} dialect;

static void print_number(FILE *file, dialect style, uint64_t digits, int decimals) {
    char text[40];
    int length = snprintf(text, sizeof text, "%0*llu", decimals + 1, (unsigned long long)digits);
    fputc('"', file);
    for (int i = 0; i < length; i++) {
        int left = length - decimals - i;
        int mark = left == 0 ? style.decimal : i && left > 0 && left % 3 == 0 ? style.thousands : 0;
        fprintf(file, "%.*s%c", mark != 0, (char[]){(char)mark, 0}, text[i]);
    }
    fputc('"', file);
}

/* The factor has one decimal, so the file always shows which mark is which. */
TEST(random_numbers_in_any_countrys_style_read_back_exactly) {
    static const dialect styles[] = {{',', '.', 0},    {',', '.', ','},  {';', ',', 0},
                                     {';', ',', '.'},  {';', ',', ' '},  {';', '.', '\''},
                                     {'\t', '.', ','}, {'\t', ',', '.'}, {'\t', ',', 0}};
    rng source = {1};
    for (size_t round = 0; round < ROUNDS; round++) {
        dialect style = styles[round % COUNT_OF(styles)];
        int decimals = (int)rng_below(&source, 5);
        uint64_t bound = (uint64_t)pow(10, (double)(1 + rng_below(&source, 9))), digits[ROWS];
        remove("data.csv");
        FILE *file = fopen("data.csv", "we");
        fprintf(file, "a%cy\n", style.separator);
        for (size_t row = 0; row < ROWS; row++) {
            print_number(file, style, row, 1);
            fputc(style.separator, file);
            print_number(file, style, digits[row] = rng_below(&source, bound), decimals);
            fputc('\n', file);
        }
        fclose(file);
        dataset made;
        error err;
        if (!read_saved(&made, &err)) {
            fail_msg("round %zu: %s", round, err.message);
        }
        for (size_t row = 0; row < ROWS; row++) {
            assert_near(*dataset_value(&made, row, 0), (double)digits[row] / pow(10, decimals), 0);
        }
        dataset_free(&made);
    }
}

TEST(levels_that_we_print_read_back_as_they_were) {
    static const char *const levels[][2] = {
        {"=1+1", "a;-b"}, {"0,1", "2,3"}, {"say \"x\"", "a, b"}, {"-O2", "@home"}};
    for (size_t i = 0; i < COUNT_OF(levels); i++) {
        json_t *rows =
            json_pack("[{sssf} {sssf}]", "a", levels[i][0], "y", 0.5, "a", levels[i][1], "y", -2.0);
        FILE *file = fopen("data.csv", "we");
        csv_view_rows(rows, file);
        fclose(file);
        json_decref(rows);
        dataset made;
        error err;
        assert_true(read_saved(&made, &err));
        assert_string_equal(made.factors.items[0].levels[0], levels[i][0]);
        assert_string_equal(made.factors.items[0].levels[1], levels[i][1]);
        assert_near(*dataset_value(&made, 1, 0), -2, 0);
        dataset_free(&made);
    }
}

TEST(a_last_row_of_totals_is_left_out_unless_total_is_a_level) {
    dataset made = table_from("a,y\nx,1\nz,2\nTotal,3\n");
    assert_int_equal(made.row_count, 2);
    dataset_free(&made);
    made = table_from("a,y\ntotal,1\nz,2\ntotal,3\n");
    assert_int_equal(made.row_count, 3);
    dataset_free(&made);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_doubtful_mark_is_settled_by_the_rest_of_the_file),
        cmocka_unit_test(random_numbers_in_any_countrys_style_read_back_exactly),
        cmocka_unit_test(levels_that_we_print_read_back_as_they_were),
        cmocka_unit_test(a_last_row_of_totals_is_left_out_unless_total_is_a_level),
    };
    return cmocka_run_group_tests(tests, enter_new_folder, remove_folder);
}
