#include "common/units.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "common/memory.h"
#include "common/text.h"

#define DIGITS "0123456789"

enum {
    SPELLINGS_MAX = 40
};

/* A suffix's spellings, separated by spaces, the usual one first. Tables rise, and end in NULL. */
typedef struct {
    const char *spellings;
    double factor;
} suffix;

static const suffix NO_SUFFIXES[] = {{NULL, 0}};
static const suffix RATE_SUFFIXES[] = {
    {"/s ops ops/s op/s iops", 1}, {"k k/s", 1e3}, {"M M/s", 1e6}, {NULL, 0}};
static const suffix BYTE_SUFFIXES[] = {{"B byte bytes", 1},
                                       {"KiB k kb ki kilobytes", 0x1p10},
                                       {"MiB m mb mi megabytes", 0x1p20},
                                       {"GiB g gb gi gigabytes", 0x1p30},
                                       {"TiB t tb ti terabytes", 0x1p40},
                                       {NULL, 0}};
static const suffix TIME_SUFFIXES[] = {{"us usec microseconds \xc2\xb5s \xce\xbcs", 1e-6},
                                       {"ms msec millisecond milliseconds", 1e-3},
                                       {"s sec secs second seconds", 1},
                                       {"min m mins minute minutes", 60},
                                       {"h hr hrs hour hours", 3600},
                                       {"d day days", 86400},
                                       {NULL, 0}};
static const suffix FRACTION_SUFFIXES[] = {{"% percent", 0.01}, {NULL, 0}};

static const struct {
    const suffix *suffixes;
    const char *example;
} UNITS[] = {
    [UNIT_NUMBER] = {NO_SUFFIXES, "a number such as 0.6"},
    [UNIT_COUNT] = {NO_SUFFIXES, "a whole number such as 4"},
    [UNIT_RATE] = {RATE_SUFFIXES, "a rate such as 1500 or 20k"},
    [UNIT_BYTES] = {BYTE_SUFFIXES, "a size such as 8KiB or 1GiB"},
    [UNIT_SECONDS] = {TIME_SUFFIXES, "a time such as 30s or 5min"},
    [UNIT_LATENCY] = {TIME_SUFFIXES, "a time with its unit, such as 40ms"},
    [UNIT_FRACTION] = {FRACTION_SUFFIXES, "a percentage such as 95%"},
};

static bool is_spelling(const char *spellings, const char *word, size_t length) {
    for (const char *at = spellings; *at; at += strspn(at, " ")) {
        size_t spelling_length = strcspn(at, " ");
        if (spelling_length == length && strncasecmp(at, word, length) == 0) {
            return true;
        }
        at += spelling_length;
    }
    return false;
}

bool units_is_suffix(const char *word) {
    for (size_t kind = 0; kind < COUNT_OF(UNITS); kind++) {
        for (const suffix *known = UNITS[kind].suffixes; known->spellings; known++) {
            if (is_spelling(known->spellings, word, strlen(word))) {
                return true;
            }
        }
    }
    return false;
}

static label plain(int digits, double value) {
    label result;
    snprintf(result.text, sizeof result.text, "%.*g", digits, value);
    return result;
}

/* Rounding in decimal keeps 40ms the same number as 0.04, and 99.9% the same as 0.999. */
static double scale(double number, double factor) {
    double product = number * factor;
    return product < 1e15 ? strtod(plain(15, product).text, NULL) : product;
}

/* Reads a number and its suffix, if it has one, and moves `*at` past them. */
static bool parse_term(const suffix *suffixes, const char **at, double *value, bool *bare) {
    const char *start = *at + strspn(*at, " \t");
    char *end = NULL;
    *value = strtod(start, &end);
    size_t digits = (size_t)(end - start);
    if (digits == 0 || strspn(start, "0123456789.eE+-") < digits || *start == '-') {
        return false;
    }
    const char *word = end + strspn(end, " \t");
    size_t length = strcspn(word, "0123456789 \t");
    *at = word + length + strspn(word + length, " \t");
    *bare = length == 0;
    for (const suffix *known = suffixes; known->spellings && !*bare; known++) {
        if (is_spelling(known->spellings, word, length)) {
            *value = scale(*value, known->factor);
            return true;
        }
    }
    return *bare;
}

static bool parse_terms(unit kind, const char *at, double *value) {
    const suffix *suffixes = UNITS[kind].suffixes;
    bool bare = false;
    bool ok = parse_term(suffixes, &at, value, &bare);
    while (ok && *at && suffixes == TIME_SUFFIXES && !bare) {
        double more = 0;
        ok = parse_term(suffixes, &at, &more, &bare) && !bare;
        *value += more;
    }
    if (!ok || *at || !isfinite(*value) || (kind == UNIT_LATENCY && bare) ||
        (kind == UNIT_COUNT && *value != floor(*value))) {
        return false;
    }
    if (kind == UNIT_BYTES) {
        *value = round(*value);
    } else if (kind == UNIT_FRACTION && bare && *value > 1) {
        *value = scale(*value, 0.01);
    }
    return true;
}

/* Names the unit that is nearest to the one in `text`, if that is not a unit of this kind. */
static hint suggest_unit(unit kind, const char *text) {
    const char *word = text + strspn(text, DIGITS ".,+ \t"), *words[SPELLINGS_MAX];
    char all[400] = "";
    size_t count = 0;
    for (const suffix *known = UNITS[kind].suffixes; known->spellings; known++) {
        text_append(all, sizeof all, "%s ", known->spellings);
    }
    for (char *rest = all; *rest && count < SPELLINGS_MAX;) {
        words[count++] = strsep(&rest, " ");
    }
    if (word == text || !*word || strpbrk(word, DIGITS) || text_find(word, words, count) >= 0 ||
        units_is_suffix(word)) {
        return (hint){""};
    }
    return text_hint(word, words, count);
}

static bool refuse(unit kind, const char *text, error *err) {
    return FAIL(err, "\"%.80s\" is not %s%s", text, UNITS[kind].example,
                text[0] == '-'      ? " (it cannot be negative)"
                : strchr(text, ',') ? " (write one value, without a comma)"
                                    : suggest_unit(kind, text).text);
}

/* 0,95 and 1,5 GiB are decimals. 1,500 may be fifteen hundred, and a rate of 50,75 a list. */
static bool parse_with_comma(unit kind, const char *text, double *value, error *err) {
    const char *start = text + strspn(text, " \t");
    int before = (int)strspn(start, DIGITS);
    int after = start[before] == ',' ? (int)strspn(start + before + 1, DIGITS) : 0;
    if (before == 0 || after == 0 || kind == UNIT_COUNT) {
        return refuse(kind, text, err);
    }
    char *pointed = text_copy(start);
    pointed[before] = '.';
    const char *rest = start + before + 1 + after;
    bool is_plain = !*rest && kind != UNIT_NUMBER && kind != UNIT_FRACTION;
    bool ok = parse_terms(kind, pointed, value) || refuse(kind, text, err);
    /* No percentage has thousands. */
    if (ok && *start != '0' && before <= 3 && after == 3 && kind != UNIT_FRACTION) {
        ok = FAIL(
            err,
            "the comma in \"%.80s\" could be for thousands or decimals; write %.*s%.40s or %.40s",
            text, before, start, start + before + 1, pointed);
    } else if (ok && *start != '0' && is_plain) {
        ok = FAIL(
            err,
            "the comma in \"%.80s\" could be for decimals or part two values; write one value, "
            "such as %.40s",
            text, pointed);
    }
    free(pointed);
    return ok;
}

bool units_parse(unit kind, const char *text, double *value, error *err) {
    return strchr(text, ',') ? parse_with_comma(kind, text, value, err)
                             : parse_terms(kind, text, value) || refuse(kind, text, err);
}

bool units_try(unit kind, const char *text, double *value) {
    return parse_terms(kind, text, value);
}

static label with_suffix(const char *number, const char *gap, const suffix *chosen) {
    label result;
    snprintf(result.text, sizeof result.text, "%.30s%s%.*s", number, gap,
             (int)strcspn(chosen->spellings, " "), chosen->spellings);
    return result;
}

label units_exact(unit kind, double value) {
    const suffix *suffixes = UNITS[kind].suffixes;
    if (!suffixes->spellings || kind == UNIT_RATE) {
        return plain(15, value);
    }
    if (suffixes == TIME_SUFFIXES && value == 0) {
        return (label){"0s"};
    }
    const suffix *chosen = suffixes;
    for (const suffix *larger = suffixes; larger->spellings && value > 0; larger++) {
        double count = value / larger->factor;
        /* A fraction of a second is more readable than thousands of milliseconds. */
        bool whole = fabs(count - round(count)) <= (kind == UNIT_BYTES ? 0 : 1e-13 * count);
        if (whole || (suffixes == TIME_SUFFIXES && larger->factor <= 1 && count >= 1)) {
            chosen = larger;
        }
    }
    return with_suffix(plain(kind == UNIT_BYTES ? 16 : 15, value / chosen->factor).text, "",
                       chosen);
}

/* Three significant digits, or every digit before the point, with commas between thousands. */
static label rounded(double value) {
    if (fabs(value) < 999.5 || fabs(value) >= 1e18) {
        return plain(3, value);
    }
    char digits[24];
    int length = snprintf(digits, sizeof digits, "%.0f", round(fabs(value)));
    label result = {{value < 0 ? '-' : '\0'}};
    for (int i = 0; i < length; i++) {
        text_append(result.text, sizeof result.text, "%s%c",
                    i > 0 && (length - i) % 3 == 0 ? "," : "", digits[i]);
    }
    return result;
}

static label long_time(double seconds) {
    label result;
    if (seconds < 3599.5) {
        long whole = lround(seconds);
        snprintf(result.text, sizeof result.text, "%ld min %ld s", whole / 60, whole % 60);
    } else {
        long minutes = lround(seconds / 60);
        snprintf(result.text, sizeof result.text, "%ld h %ld min", minutes / 60, minutes % 60);
    }
    return result;
}

label units_show(unit kind, double value) {
    const suffix *suffixes = UNITS[kind].suffixes;
    if (isnan(value)) {
        return (label){"-"};
    }
    if (!suffixes->spellings || kind == UNIT_RATE) {
        return rounded(value);
    }
    if (kind == UNIT_FRACTION) {
        return with_suffix(plain(4, value * 100).text, "", suffixes);
    }
    if (suffixes == TIME_SUFFIXES && value >= 100) {
        return long_time(value);
    }
    const suffix *chosen = suffixes == TIME_SUFFIXES ? &suffixes[value == 0 ? 2 : 1] : suffixes;
    while (chosen[1].spellings && chosen[1].factor <= value &&
           !(suffixes == TIME_SUFFIXES && chosen->factor == 1)) {
        chosen++;
    }
    return with_suffix(rounded(value / chosen->factor).text, " ", chosen);
}

label units_count(double count, const char *noun) {
    label result = rounded(count);
    text_append(result.text, sizeof result.text, " %s%s", noun, count == 1 ? "" : "s");
    return result;
}

label units_date(double date_s) {
    label date = {""};
    time_t whole_s = (time_t)date_s;
    struct tm parts;
    if (gmtime_r(&whole_s, &parts)) {
        strftime(date.text, sizeof date.text, "%Y-%m-%dT%H:%M:%SZ", &parts);
    }
    return date;
}

bool units_parse_within(unit kind, const char *text, double min, double max, double *value,
                        error *err) {
    return units_parse(kind, text, value, err) &&
           ((*value >= min && *value <= max) ||
            FAIL(err, "%.40s is not from %s to %s", text, units_exact(kind, min).text,
                 units_exact(kind, max).text));
}
