/* Quantities as people write and read them. */
#pragma once

#include "common/error.h"

typedef enum {
    UNIT_NUMBER,   /* 0.6, 1e6 */
    UNIT_COUNT,    /* a whole number */
    UNIT_RATE,     /* a second: 1500, 20k, 1.5M/s */
    UNIT_BYTES,    /* 4096, 4k, 4KB, 4 KiB: all powers of 1,024 */
    UNIT_SECONDS,  /* 40ms, 1.5 min, 1h30m; a bare number is seconds */
    UNIT_LATENCY,  /* seconds too, but a bare number could be either s or ms, and is refused */
    UNIT_FRACTION, /* 95%, 0.95 */
} unit;

/* Reads a finite quantity that is not negative, into the base unit. It may have a decimal
 * comma, unless that could as well part thousands or two values. */
bool units_parse(unit kind, const char *text, double *value, error *err);

/* For text that may as well be a name: it takes no comma, and spends no time on a message. */
bool units_try(unit kind, const char *text, double *value);

/* As units_parse, for one that must be from `min` to `max`. */
bool units_parse_within(unit kind, const char *text, double min, double max, double *value,
                        error *err);

/* Whether `word` is a unit of any kind. */
bool units_is_suffix(const char *word);

typedef struct {
    char text[48];
} label;

/* Text that units_parse reads back as the same value: "1GiB", "40ms". */
label units_exact(unit kind, double value);

/* Text for people, rounded: "1.07 GiB", "12,480", "3 min 20 s". NaN is "-". */
label units_show(unit kind, double value);

/* "1 job", "12,000 jobs". */
label units_count(double count, const char *noun);

/* Seconds since 1970 in ISO 8601, in UTC. */
label units_date(double date_s);
