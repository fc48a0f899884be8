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

bool moment_parse(const char *text, double now_s, label *time, error *err) {
    double age_s = 0;
    if (parse_date(text, time)) {
        return true;
    }
    /* As for a latency, a bare number is refused. */
    if (!units_parse(UNIT_LATENCY, text, &age_s, err)) {
        return FAIL(
            err,
            "\"%.80s\" is not a date such as 2026-04-30 or 2026-04-30T14:00, in UTC, nor an "
            "age such as 30d",
            text);
    }
    *time = units_date(fmax(now_s - age_s, 0));
    return true;
}
