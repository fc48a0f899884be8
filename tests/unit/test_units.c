#include "tests/unit/support.h"

#include <math.h>

#include "common/units.h"

typedef struct {
    unit kind;
    const char *text;
    double value;
} spelling;

static double parsed(unit kind, const char *text) {
    double value = NAN;
    error err;
    if (!units_parse(kind, text, &value, &err)) {
        fail_msg("%s", err.message);
    }
    return value;
}

TEST(quantities_are_read_as_people_write_them) {
    static const spelling cases[] = {
        {UNIT_NUMBER, ".5", 0.5},
        {UNIT_COUNT, "1e3", 1000},
        {UNIT_COUNT, "010", 10},
        {UNIT_RATE, "20k", 20000},
        {UNIT_RATE, "1.5M/s", 1.5e6},
        {UNIT_RATE, "300 ops/s", 300},
        {UNIT_BYTES, "4096", 4096},
        {UNIT_BYTES, "4KB", 4096},
        {UNIT_BYTES, " 4 kib ", 4096},
        {UNIT_BYTES, "1.5GiB", 1610612736},
        {UNIT_SECONDS, "90", 90},
        {UNIT_SECONDS, "1h30m", 5400},
        {UNIT_SECONDS, "1.5 min", 90},
        {UNIT_LATENCY, "40ms", 0.04},
        {UNIT_LATENCY, "250\xc2\xb5s", 0.00025},
        {UNIT_FRACTION, "95%", 0.95},
        {UNIT_FRACTION, "0.95", 0.95},
        {UNIT_FRACTION, "99.9", 0.999},
        {UNIT_FRACTION, "99.9%", 0.999},
        {UNIT_RATE, "1.1k", 1100},
        {UNIT_FRACTION, "0.5 %", 0.005},
        {UNIT_FRACTION, "99,5 Percent", 0.995},
        {UNIT_FRACTION, "0,95", 0.95},
        {UNIT_BYTES, "1,5 GB", 1610612736},
        {UNIT_SECONDS, "2 Hours", 7200},
        {UNIT_LATENCY, "0,500 ms", 0.0005},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_near(parsed(cases[i].kind, cases[i].text), cases[i].value, 0);
    }
}

TEST(what_is_not_a_quantity_is_refused_and_quoted) {
    static const struct {
        unit kind;
        const char *text;
    } cases[] = {
        {UNIT_NUMBER, ""},        {UNIT_NUMBER, "-1"},    {UNIT_NUMBER, "nan"},
        {UNIT_NUMBER, "inf"},     {UNIT_NUMBER, "1e999"}, {UNIT_NUMBER, "0x10"},
        {UNIT_NUMBER, "1.2.3"},   {UNIT_COUNT, "2.5"},    {UNIT_RATE, "1,500"},
        {UNIT_RATE, "1 500"},     {UNIT_BYTES, "4ms"},    {UNIT_BYTES, "KiB"},
        {UNIT_BYTES, "1M 4k"},    {UNIT_SECONDS, "1h30"}, {UNIT_SECONDS, "1:30"},
        {UNIT_SECONDS, "1h -5m"}, {UNIT_LATENCY, "40"},   {UNIT_FRACTION, "95%%"},
        {UNIT_BYTES, "1,500MiB"}, {UNIT_RATE, "50,75"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        double value = 0;
        error err;
        assert_false(units_parse(cases[i].kind, cases[i].text, &value, &err));
        assert_contains(err.message, cases[i].text);
    }
}

TEST(exact_text_uses_the_largest_whole_unit) {
    static const spelling cases[] = {
        {UNIT_BYTES, "1GiB", 1073741824}, {UNIT_BYTES, "1025B", 1025},
        {UNIT_LATENCY, "40ms", 0.04},     {UNIT_SECONDS, "0s", 0},
        {UNIT_SECONDS, "2.5s", 2.5},      {UNIT_SECONDS, "90min", 5400},
        {UNIT_FRACTION, "99.9%", 0.999},  {UNIT_RATE, "20000", 20000},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        label text = units_exact(cases[i].kind, cases[i].value);
        assert_string_equal(text.text, cases[i].text);
    }
}

TEST(exact_text_reads_back_as_the_same_value) {
    for (unit kind = UNIT_NUMBER; kind <= UNIT_FRACTION; kind++) {
        bool whole = kind == UNIT_COUNT || kind == UNIT_BYTES;
        for (int64_t n = 1; n < INT64_C(1) << 48; n += n / 8 + 1) {
            double value = whole ? (double)n : (double)n / 1e6;
            label text = units_exact(kind, value);
            assert_near(parsed(kind, text.text), value, whole ? 0 : 1e-13 * value);
        }
    }
    label almost_whole = units_exact(UNIT_BYTES, 0x1p46 + 1);
    assert_near(parsed(UNIT_BYTES, almost_whole.text), 0x1p46 + 1, 0);
}

TEST(text_for_people_is_rounded) {
    static const spelling cases[] = {
        {UNIT_RATE, "12,480", 12480.4},
        {UNIT_RATE, "1,000", 999.7},
        {UNIT_NUMBER, "0.123", 0.12345},
        {UNIT_BYTES, "1.07 GiB", 1.15e9},
        {UNIT_LATENCY, "0.25 ms", 0.00025},
        {UNIT_SECONDS, "3 min 20 s", 200},
        {UNIT_SECONDS, "1 h 0 min", 3599.7},
        {UNIT_FRACTION, "95%", 0.95},
        {UNIT_LATENCY, "-", NAN},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        label text = units_show(cases[i].kind, cases[i].value);
        assert_string_equal(text.text, cases[i].text);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(quantities_are_read_as_people_write_them),
        cmocka_unit_test(what_is_not_a_quantity_is_refused_and_quoted),
        cmocka_unit_test(exact_text_uses_the_largest_whole_unit),
        cmocka_unit_test(exact_text_reads_back_as_the_same_value),
        cmocka_unit_test(text_for_people_is_rounded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
