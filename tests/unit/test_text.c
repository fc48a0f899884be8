#include "tests/unit/support.h"

#include "common/text.h"

TEST(plain_text_keeps_utf8_and_loses_all_else) {
    static const char *const cases[][2] = {
        {"caf\xc3\xa9 \xe2\x82\xac \xf0\x9f\x93\x81", "caf\xc3\xa9 \xe2\x82\xac \xf0\x9f\x93\x81"},
        {"\x1b[2J\n\x7f", "?[2J??"},
        {"control \xc2\x9b", "control ??"},
        {"overlong \xc0\xaf", "overlong ??"},
        {"surrogate \xed\xa0\x80", "surrogate ???"},
        {"too high \xf4\x90\x80\x80", "too high ????"},
        {"cut \xe2\x82", "cut ??"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char text[32];
        text_copy_plain(text, sizeof text, cases[i][0]);
        assert_string_equal(text, cases[i][1]);
    }
}

TEST(a_copy_that_does_not_fit_leaves_no_half_character) {
    char text[5];
    text_copy_plain(text, sizeof text, "caf\xc3\xa9");
    assert_string_equal(text, "caf?");
}

TEST(appending_stops_at_the_end_of_the_buffer) {
    char text[8] = "abc";
    text_append(text, sizeof text, "%d", 123456);
    text_append(text, sizeof text, "more");
    assert_string_equal(text, "abc1234");
}

TEST(trimming_takes_white_space_off_both_ends) {
    char padded[] = " \ta b\r\n", blank[] = "  ";
    assert_string_equal(text_trim(padded), "a b");
    assert_string_equal(text_trim(blank), "");
}

static const char *const WORDS[] = {"read", "readdir", "write"};

TEST(a_word_is_found_whole_in_any_case) {
    assert_int_equal(text_find("ReadDir", WORDS, COUNT_OF(WORDS)), 1);
    assert_int_equal(text_find("rea", WORDS, COUNT_OF(WORDS)), -1);
}

TEST(a_hint_names_the_nearest_word_or_lists_them_all) {
    hint near = text_hint("readir", WORDS, COUNT_OF(WORDS));
    hint far = text_hint("commit", WORDS, COUNT_OF(WORDS));
    assert_string_equal(near.text, " (did you mean readdir?)");
    assert_string_equal(far.text, " (choose from read, readdir, write)");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(plain_text_keeps_utf8_and_loses_all_else),
        cmocka_unit_test(a_copy_that_does_not_fit_leaves_no_half_character),
        cmocka_unit_test(appending_stops_at_the_end_of_the_buffer),
        cmocka_unit_test(trimming_takes_white_space_off_both_ends),
        cmocka_unit_test(a_word_is_found_whole_in_any_case),
        cmocka_unit_test(a_hint_names_the_nearest_word_or_lists_them_all),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
