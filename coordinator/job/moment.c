#include "coordinator/job/moment.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <time.h>

#include "common/memory.h"
#include "common/text.h"

/* It is a real date if the calendar gives it back unchanged. */
static bool parse_date(const char *text, label *time) {
    static const char earliest[] = "0000-01-01T00:00:00Z";
    size_t length = strlen(text);
    length -= length > strlen("0000-01-01") && toupper((unsigned char)text[length - 1]) == 'Z';
    if (length < strlen("0000") || length >= strlen(earliest) || isdigit(earliest[length])) {
        return false;
    }
    label full;
    snprintf(full.text, sizeof full.text, "%.*s%s", (int)length, text, earliest + length);
    char *gap = strpbrk(full.text, " t");
    if (gap) {
        *gap = 'T';
    }
    struct tm parts = {0};
    snprintf(time->text, sizeof time->text, "%.*s", (int)length, full.text);
    return strptime(full.text, "%Y-%m-%dT%H:%M:%SZ", &parts) &&
           strcmp(units_date((double)timegm(&parts)).text, full.text) == 0;
}

/* A bare number is refused, and so is m, which may be minutes or months. */
static bool parse_age(const char *text, double *age_s) {
    static const char *const spans[] = {"w",      "week", "weeks", "mo",   "month",
                                        "months", "y",    "year",  "years"};
    static const double span_days[] = {7, 30.4375, 365.25};
    size_t digits = strspn(text, "0123456789. ");
    int span = text_find(text + digits, spans, COUNT_OF(spans));
    char *in_days = span < 0 ? NULL : text_format("%.*sd", (int)digits, text);
    error ignored;
    bool ok = strcasecmp(text + digits, "m") != 0 &&
              units_parse(UNIT_LATENCY, in_days ? in_days : text, age_s, &ignored);
    *age_s *= span < 0 ? 1 : span_days[span / 3];
    free(in_days);
    return ok;
}

bool moment_parse(const char *text, double now_s, label *time, error *err) {
    double age_s = 0;
    if (parse_date(text, time)) {
        return true;
    }
    if (!parse_age(text, &age_s)) {
        return FAIL(
            err,
            "\"%.80s\" is not a date such as 2026-04-30 or 2026-04-30T14:00, in UTC, nor an "
            "age such as 30d, 90min, 2w, 6mo or 1y",
            text);
    }
    *time = units_date(fmax(now_s - age_s, 0));
    return true;
}
