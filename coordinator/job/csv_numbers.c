/*
 * One cell that cannot be thousands, such as 0,5, shows that its column has decimal commas, and one
 * that cannot be a decimal, such as 1,234,567, that it has not. Semicolons between the fields
 * suggest decimal commas, and so points between thousands; but not where 987 stands beside 1,234.
 */
#include "coordinator/job/csv_numbers.h"

#include <ctype.h>
#include <string.h>

#include "common/units.h"

#define DIGITS "0123456789"

typedef enum {
    CELL_TEXT,
    CELL_WHOLE,
    CELL_HUNDREDS,       /* 987 */
    CELL_POINT,          /* 0.5 */
    CELL_COMMA,          /* 0,5 */
    CELL_DOUBTFUL_POINT, /* 1.234 */
    CELL_DOUBTFUL_COMMA, /* 1,234 */
    CELL_POINT_GROUPS,   /* 1.234,5 */
    CELL_COMMA_GROUPS,   /* 1,234.5 and 1,234,567 */
    CELL_KIND_COUNT
} cell_kind;

/* Whether `text` is empty, an exponent or a unit. */
static bool ends_number(const char *text) {
    if (!*text) {
        return true;
    }
    if (tolower((unsigned char)*text) == 'e' && text[1]) {
        return !text[1 + strspn(text + 1, "+-" DIGITS)];
    }
    return units_is_suffix(text + strspn(text, " "));
}

static cell_kind kind_of(const char *cell) {
    const char *start = cell + (*cell == '-' || *cell == '+');
    size_t digits = strspn(start, DIGITS), groups = 0;
    const char *at = start + digits;
    char between = (char)(digits >= 1 && digits <= 3 && *start != '0' ? *at : '\0');
    while (between && strchr(".,' ", between) && *at == between && strspn(at + 1, DIGITS) == 3) {
        at += 4;
        groups++;
    }
    char decimal = (char)(*at == '.' || *at == ',' ? *at : '\0');
    if ((groups && decimal == between) ||
        !ends_number(decimal ? at + 1 + strspn(at + 1, DIGITS) : at) ||
        (*cell && digits == 0 && !(decimal && isdigit((unsigned char)at[1])))) {
        return CELL_TEXT;
    }
    if (groups && between == ',') {
        return decimal || groups > 1 ? CELL_COMMA_GROUPS : CELL_DOUBTFUL_COMMA;
    }
    if (groups && between == '.') {
        return decimal ? CELL_POINT_GROUPS : CELL_DOUBTFUL_POINT;
    }
    return decimal == ','           ? CELL_COMMA
           : decimal                ? CELL_POINT
           : digits == 3 && !groups ? CELL_HUNDREDS
                                    : CELL_WHOLE;
}

/* `rows` has, for each kind of cell, a row that has one, or zero. Returns a row that is unclear, or
 * zero. */
static size_t choose_decimal(const size_t rows[CELL_KIND_COUNT], char separator, char *decimal) {
    size_t comma = MAX(rows[CELL_COMMA], rows[CELL_POINT_GROUPS]),
           point = MAX(rows[CELL_POINT], rows[CELL_COMMA_GROUPS]);
    bool has_semicolons = separator == ';';
    *decimal = point || (!comma && rows[CELL_DOUBTFUL_POINT]) ? '.' : ',';
    if (comma) {
        return point || (rows[CELL_DOUBTFUL_POINT] && !rows[CELL_POINT_GROUPS]) ? comma : 0;
    }
    if (point || rows[CELL_DOUBTFUL_POINT]) {
        return !point && has_semicolons ? rows[CELL_DOUBTFUL_POINT] : 0;
    }
    return !has_semicolons || rows[CELL_HUNDREDS] ? rows[CELL_DOUBTFUL_COMMA] : 0;
}

static void rewrite(char *cell, char decimal) {
    for (const char *from = cell; (*cell = *from); from++) {
        bool parts_thousands =
            *from != decimal && strchr(".,' ", *from) && isdigit((unsigned char)from[1]);
        *cell = (char)(*from == decimal ? '.' : *from);
        cell += !parts_thousands;
    }
}

bool csv_settle_numbers(csv_table *table, size_t column, error *err) {
    size_t rows[CELL_KIND_COUNT] = {0};
    for (size_t row = table->row_count - 1; row > 0 && !rows[CELL_TEXT]; row--) {
        rows[kind_of(csv_cell(table, row, column))] = row;
    }
    if (rows[CELL_TEXT]) {
        return true;
    }
    char decimal = '.';
    size_t unclear = choose_decimal(rows, table->separator, &decimal);
    if (unclear) {
        error_set(err,
                  "the mark in %.40s could be for decimals or thousands; save plain numbers, with "
                  "commas between fields",
                  csv_cell(table, unclear, column));
        return csv_fail_at(table, unclear, column, err);
    }
    for (size_t row = 1; row < table->row_count; row++) {
        char *cell = (char *)csv_cell(table, row, column);
        if (*cell) {
            rewrite(cell, decimal);
        }
    }
    return true;
}
