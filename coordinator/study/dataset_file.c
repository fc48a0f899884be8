#include "coordinator/study/dataset_file.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/csv_file.h"
#include "coordinator/job/json.h"

/* So that squares and their sums stay finite. */
#define VALUE_MAX 1e100
#define DIGITS "0123456789"

typedef struct {
    csv_table table;
    const char *path;
    arena *owner;
    error *err;
} reader;

static bool fail_at(const reader *self, size_t row, size_t column) {
    return FAIL_IN(self->err, "%.300s:%zu: %.80s", self->path, self->table.lines[row],
                   csv_cell(&self->table, 0, column));
}

static bool find_column(const reader *self, const char *name, size_t *column) {
    const csv_table *table = &self->table;
    int index = text_find(name, table->cells, table->column_count);
    if (index < 0) {
        return FAIL(self->err, "%.300s: no column is called \"%.80s\"%s", self->path, name,
                    text_hint(name, table->cells, table->column_count).text);
    }
    *column = (size_t)index;
    return text_find(name, table->cells + index + 1, table->column_count - *column - 1) < 0 ||
           FAIL(self->err, "%.300s: two columns are called \"%.80s\"", self->path, name);
}

/* Whether the first `mark` in `text` could part thousands, as in 1,234. */
static bool looks_grouped(const char *text, char mark) {
    text += *text == '-';
    size_t before = strspn(text, DIGITS);
    return before >= 1 && before <= 3 && text[0] != '0' && text[before] == mark &&
           strspn(text + before + 1, DIGITS) == 3;
}

/* For each kind of cell in a column of numbers, a row that has one, or zero. */
typedef struct {
    /* With a comma that is certainly decimal, certainly not, or may be either. */
    size_t decimal, grouped, doubtful;
    /* With no comma: a point that is certainly decimal, or may part thousands; or three digits
     * alone. */
    size_t point, doubtful_point, hundreds;
} marks;

/* Returns false if the column is not one of numbers. */
static bool find_marks(const csv_table *table, size_t column, marks *found) {
    for (size_t row = 1; row < table->row_count; row++) {
        const char *cell = csv_cell(table, row, column), *comma = strchr(cell, ',');
        if (cell[strspn(cell, DIGITS "+-.,eE")]) {
            return false;
        }
        if (comma) {
            *(!looks_grouped(cell, ',')  ? &found->decimal
              : strpbrk(comma + 1, ",.") ? &found->grouped
                                         : &found->doubtful) = row;
        } else if (strchr(cell, '.')) {
            *(looks_grouped(cell, '.') ? &found->doubtful_point : &found->point) = row;
        } else if (strlen(cell) == 3) {
            found->hundreds = row;
        }
    }
    return true;
}

/* Takes the commas out of a column of numbers. One cell that cannot be thousands shows that they
 * are all decimal commas, and one that cannot be a decimal that they are all thousands. Semicolons
 * suggest decimal commas, and so thousands parted by points; but not where 987 stands beside 1,234.
 */
static bool settle_commas(reader *self, size_t column) {
    const csv_table *table = &self->table;
    marks found = {0};
    if (!find_marks(table, column, &found)) {
        return true;
    }
    bool has_semicolons = table->separator == ';',
         grouped = found.grouped || found.point || found.doubtful_point;
    size_t unclear = found.decimal && grouped ? found.decimal
                     : !found.decimal && !grouped && (!has_semicolons || found.hundreds)
                         ? found.doubtful
                     : has_semicolons && !found.point && !found.grouped ? found.doubtful_point
                                                                        : 0;
    if (unclear) {
        error_set(self->err,
                  "the mark in %.40s could be for decimals or thousands; save plain numbers, with "
                  "commas between fields",
                  csv_cell(table, unclear, column));
        return fail_at(self, unclear, column);
    }
    for (size_t row = 1; row < table->row_count; row++) {
        char *to = (char *)csv_cell(table, row, column);
        bool has_comma = strchr(to, ',') != NULL;
        for (const char *from = to; has_comma && (*to = *from); from++) {
            bool is_comma = *to == ',';
            *to = (char)(is_comma ? '.' : *to);
            to += !is_comma || !grouped;
        }
    }
    return true;
}

static int compare_values(const void *one, const void *other, void *values) {
    double first = ((double *)values)[*(const uint32_t *)one],
           second = ((double *)values)[*(const uint32_t *)other];
    return (first > second) - (first < second);
}

/* Sorts the levels, and makes one of those that are one number. `renumber` gets their new indexes.
 */
static void sort_levels(reader *self, factor *item, uint32_t *renumber) {
    uint32_t *order = arena_new(self->owner, item->count, sizeof *order);
    for (uint32_t i = 0; i < item->count; i++) {
        order[i] = renumber[i] = i;
    }
    /* The order of the rows must not decide which way an effect points. */
    static const char *const highs[] = {"true", "yes", "on", "high", "hi", "+"};
    if (!item->values && item->count == 2 &&
        text_find(item->levels[0], highs, COUNT_OF(highs)) >= 0) {
        const char *high = item->levels[0];
        item->levels[0] = item->levels[1];
        item->levels[1] = high;
        renumber[0] = 1;
        renumber[1] = 0;
    }
    if (!item->values) {
        return;
    }
    qsort_r(order, item->count, sizeof *order, compare_values, item->values);
    factor sorted = *item;
    sorted.levels = arena_new(self->owner, item->count, sizeof(char *));
    sorted.values = arena_new(self->owner, item->count, sizeof(double));
    sorted.count = 0;
    for (size_t i = 0; i < item->count; i++) {
        if (i == 0 || item->values[order[i]] != sorted.values[sorted.count - 1]) {
            sorted.levels[sorted.count] = item->levels[order[i]];
            sorted.values[sorted.count++] = item->values[order[i]];
        }
        renumber[order[i]] = (uint32_t)sorted.count - 1;
    }
    factor_choose_scale(&sorted);
    *item = sorted;
}

static bool read_factor(reader *self, size_t column, dataset *into, size_t index) {
    const csv_table *table = &self->table;
    factor *item = &into->factors.items[index];
    *item = (factor){csv_cell(table, 0, column),
                     arena_new(self->owner, table->row_count, sizeof(char *)), .count = 0};
    json_t *seen = json_object();
    bool ok = settle_commas(self, column);
    for (size_t row = 1; ok && row < table->row_count; row++) {
        const char *cell = csv_cell(table, row, column);
        ok =
            (*cell && text_is_plain(cell)) ||
            FAIL(self->err,
                 *cell
                     ? "the value holds a control character"
                     : "a factor needs a value in every row; --factors names the columns to use") ||
            fail_at(self, row, column);
        char *key = text_copy(cell);
        for (char *at = key; *at; at++) {
            *at = (char)tolower((unsigned char)*at);
        }
        if (ok && !json_object_get(seen, key)) {
            json_object_set_new(seen, key, json_count(item->count));
            item->levels[item->count++] = cell;
        }
        into->levels[(row - 1) * into->factors.count + index] = (uint32_t)field_integer(seen, key);
        free(key);
    }
    json_decref(seen);
    if (ok) {
        uint32_t *renumber = arena_new(self->owner, item->count, sizeof *renumber);
        factor_read_values(item, UNIT_NUMBER, self->owner);
        sort_levels(self, item, renumber);
        for (uint32_t *level = into->levels + index, row = 0; row < into->row_count; row++) {
            level[row * into->factors.count] = renumber[level[row * into->factors.count]];
        }
    }
    return ok;
}

static bool read_response(reader *self, size_t column, dataset *into, size_t index) {
    static const char *const unknowns[] = {"", "-", "na", "n/a", "nan", "null", "#n/a"};
    const csv_table *table = &self->table;
    into->responses.items[index] = csv_cell(table, 0, column);
    for (size_t row = 1; row < table->row_count; row++) {
        if (text_find(csv_cell(table, row, column), unknowns, COUNT_OF(unknowns)) >= 0) {
            table->cells[row * table->column_count + column] = "";
        }
    }
    bool ok = settle_commas(self, column);
    for (size_t row = 1; ok && row < table->row_count; row++) {
        const char *cell = csv_cell(table, row, column);
        double *value = dataset_value(into, row - 1, index);
        ok = !*cell ||
             (factor_parse_number(UNIT_NUMBER, cell, value, self->err) &&
              (fabs(*value) < VALUE_MAX || FAIL(self->err, "%.40s is too large", cell))) ||
             fail_at(self, row, column);
    }
    return ok;
}

static word_list other_columns(const reader *self, word_list responses) {
    word_list names = {arena_new(self->owner, self->table.column_count, sizeof(char *)), 0};
    for (size_t i = 0; i < self->table.column_count; i++) {
        /* One with no name is a row's number, as pandas and R write it. */
        const char *name = csv_cell(&self->table, 0, i);
        names.items[names.count] = name;
        names.count += *name && text_find(name, responses.items, responses.count) < 0;
    }
    return names;
}

bool dataset_read(const char *path, word_list responses, word_list factors, dataset *into,
                  error *err) {
    reader self = {.path = path, .owner = &into->storage, .err = err};
    bool ok = csv_read(path, responses.items[0], &self.table, err);
    *into = (dataset){.storage = self.table.storage};
    factors = ok && factors.count == 0 ? other_columns(&self, responses) : factors;
    ok = ok && (self.table.row_count > 1 || FAIL(err, "%.300s has a header and no rows", path)) &&
         ((factors.count > 0 && factors.count <= FACTORS_MAX) ||
          FAIL(err, "%.300s needs from 1 to %d factors; --factors names them", path, FACTORS_MAX));
    if (!ok) {
        return false;
    }
    into->factors =
        (factor_list){arena_new(self.owner, factors.count, sizeof(factor)), factors.count};
    into->responses =
        (word_list){arena_new(self.owner, responses.count, sizeof(char *)), responses.count};
    for (size_t row = 1; row < self.table.row_count; row++) {
        dataset_add_row(into, (uint32_t[FACTORS_MAX]){0});
    }
    size_t column = 0;
    for (size_t i = 0; ok && i < factors.count; i++) {
        ok = find_column(&self, factors.items[i], &column) &&
             (text_is_plain(csv_cell(&self.table, 0, column)) ||
              FAIL(err, "%.300s: a column's name is not plain text", path)) &&
             ((text_find(factors.items[i], responses.items, responses.count) < 0 &&
               text_find(factors.items[i], factors.items, i) < 0) ||
              FAIL(err, "the column %.80s is named twice", factors.items[i])) &&
             read_factor(&self, column, into, i);
    }
    for (size_t i = 0; ok && i < responses.count; i++) {
        ok = find_column(&self, responses.items[i], &column) &&
             read_response(&self, column, into, i);
    }
    return ok;
}
