/*
 * One cell that cannot be thousands, such as 0,5, shows that its column has decimal commas, and one
 * that cannot be a decimal, such as 1,234,567, that it has not. A column that has only cells such
 * as 1,234 follows the file's other columns, and failing those the mark between its fields:
 * semicolons go with decimal commas, and commas with decimal points.
 */
#include "coordinator/job/csv_numbers.h"

#include <ctype.h>
#include <string.h>

#include "common/log.h"
#include "common/text.h"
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

struct csv_census {
    /* For each kind of cell, the first row that has one, or zero. */
    size_t rows[CELL_KIND_COUNT];
    /* Whether any cell has a comma, an apostrophe or a space. */
    bool has_marks;
};

bool csv_is_unknown(const char *cell) {
    static const char *const words[] = {"", "-", "na", "n/a", "nan", "null", "#n/a"};
    return !isdigit((unsigned char)*cell) && text_find(cell, words, COUNT_OF(words)) >= 0;
}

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
    if (csv_is_unknown(cell)) {
        return CELL_WHOLE;
    }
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
        (digits == 0 && !(decimal && isdigit((unsigned char)at[1])))) {
        return CELL_TEXT;
    }
    if (groups && between == ',') {
        return decimal || groups > 1 ? CELL_COMMA_GROUPS : CELL_DOUBTFUL_COMMA;
    }
    if (groups && between == '.') {
        /* Three groups may be an IP address. */
        return decimal || groups == 2 ? CELL_POINT_GROUPS : CELL_DOUBTFUL_POINT;
    }
    return decimal == ','           ? CELL_COMMA
           : decimal                ? CELL_POINT
           : digits == 3 && !groups ? CELL_HUNDREDS
                                    : CELL_WHOLE;
}

static void count_cell(struct csv_census *census, const char *cell, size_t row) {
    size_t digits = 0;
    while (cell[digits] >= '0' && cell[digits] <= '9') {
        digits++;
    }
    /* Most cells are digits alone. */
    if (!cell[digits]) {
        census->rows[digits == 3 ? CELL_HUNDREDS : CELL_WHOLE] = row;
    } else {
        census->rows[kind_of(cell)] = row;
        census->has_marks = census->has_marks || strpbrk(cell, ",' ");
    }
}

static size_t row_with_comma(const size_t *rows) {
    return rows[CELL_TEXT] ? 0 : MAX(rows[CELL_COMMA], rows[CELL_POINT_GROUPS]);
}

static size_t row_with_point(const size_t *rows) {
    return rows[CELL_TEXT] ? 0 : MAX(rows[CELL_POINT], rows[CELL_COMMA_GROUPS]);
}

void csv_take_census(csv_table *table) {
    table->census = arena_new(&table->storage, table->column_count, sizeof *table->census);
    for (size_t row = table->row_count - 1; row > 0; row--) {
        for (size_t column = 0; column < table->column_count; column++) {
            if (!table->census[column].rows[CELL_TEXT]) {
                count_cell(&table->census[column], csv_cell(table, row, column), row);
            }
        }
    }
    for (size_t column = 0; column < table->column_count; column++) {
        table->has_decimal_commas |= row_with_comma(table->census[column].rows) > 0;
        table->has_decimal_points |= row_with_point(table->census[column].rows) > 0;
    }
}

/* For a column that has 1,234 or 1.234 and nothing plainer. Returns zero if it stays in doubt. */
static char decimal_by_context(const csv_table *table, const size_t *rows) {
    int own = !rows[CELL_DOUBTFUL_COMMA] ? '.' : !rows[CELL_DOUBTFUL_POINT] ? ',' : 0;
    int usual = table->separator == ';' ? ',' : table->separator == ',' ? '.' : 0;
    if (table->has_decimal_commas != table->has_decimal_points) {
        int shown = table->has_decimal_commas ? ',' : '.';
        /* Against the separator, another column is weak evidence: 4.1 may be a version. */
        return (char)(!usual || usual == shown || own == shown ? shown : 0);
    }
    /* Beside 987, 1,234 looks like thousands. */
    bool is_likely = own == (usual ? usual : '.') && (usual == '.' || !rows[CELL_HUNDREDS]);
    return (char)(is_likely ? own : 0);
}

static bool choose_decimal(const csv_table *table, size_t column, char *decimal, error *err) {
    const size_t *rows = table->census[column].rows;
    size_t comma = row_with_comma(rows), point = row_with_point(rows),
           doubtful = MAX(rows[CELL_DOUBTFUL_COMMA], rows[CELL_DOUBTFUL_POINT]);
    point = point || !comma || rows[CELL_POINT_GROUPS] ? point : rows[CELL_DOUBTFUL_POINT];
    if (comma && point) {
        error_set(err, "%.40s has a decimal comma, and %.40s on line %zu a point; use one of them",
                  csv_cell(table, comma, column), csv_cell(table, point, column),
                  table->lines[point]);
        return csv_fail_at(table, comma, column, err);
    }
    *decimal = (char)(comma ? ',' : point || !doubtful ? '.' : decimal_by_context(table, rows));
    const char *cell = csv_cell(table, doubtful, column);
    if (!*decimal) {
        error_set(err,
                  "the %s in %.40s could be for decimals or thousands, and the file does not show "
                  "which; save it with commas between fields, decimal points, and no marks for "
                  "thousands",
                  strchr(cell, ',') ? "comma" : "point", cell);
        return csv_fail_at(table, doubtful, column, err);
    }
    if (doubtful && table->separator != ',' && !comma && !point &&
        table->has_decimal_commas == table->has_decimal_points) {
        log_line("Warning: %.300s:%zu: %.40s is read as a decimal, and not as thousands.",
                 table->path, table->lines[doubtful], cell);
    }
    return true;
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
    size_t *rows = table->census[column].rows;
    /* Among decimal points, and with commas between fields, a factor's "0,1" is a list. */
    bool has_lists = table->separator == ',' && table->has_decimal_points && rows[CELL_COMMA] &&
                     !row_with_point(rows);
    char decimal = '.';
    if (rows[CELL_TEXT] || has_lists) {
        return true;
    }
    if (!choose_decimal(table, column, &decimal, err)) {
        return false;
    }
    /* So that a second call finds nothing to do. */
    rows[CELL_TEXT] = 1;
    bool is_plain = decimal == '.' && !table->census[column].has_marks;
    for (size_t row = 1; !is_plain && row < table->row_count; row++) {
        char *cell = (char *)csv_cell(table, row, column);
        if (*cell) {
            rewrite(cell, decimal);
        }
    }
    return true;
}
