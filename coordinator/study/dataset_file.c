#include "coordinator/study/dataset_file.h"

#include <math.h>
#include <string.h>

#include "common/log.h"
#include "common/text.h"
#include "coordinator/job/csv_numbers.h"
#include "coordinator/job/json.h"

/* So that squares and their sums stay finite. */
#define VALUE_MAX 1e100

typedef struct {
    csv_table table;
    arena *owner;
    error *err;
} reader;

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

/* One slip in a column of numbers makes categories of them all. */
static void warn_of_stray_word(const csv_table *table, size_t column, const factor *item) {
    const char *word = NULL;
    size_t number_count = 0;
    for (size_t i = 0; !item->values && i < item->count; i++) {
        double value = 0;
        error ignored;
        bool is_number = factor_read_value(item, item->levels[i], &value, &ignored);
        number_count += is_number;
        word = word || is_number ? word : item->levels[i];
    }
    for (size_t row = 1; word && number_count > item->count / 2 && row < table->row_count; row++) {
        if (csv_cell(table, row, column) == word) {
            log_line("Warning: %.300s:%zu: \"%.80s\" is not a number, so the levels of %.80s are "
                     "categories.",
                     table->path, table->lines[row], word, item->name);
        }
    }
}

static bool read_factor(reader *self, size_t column, dataset *into, size_t index) {
    const csv_table *table = &self->table;
    factor *item = &into->factors.items[index];
    *item = (factor){csv_cell(table, 0, column),
                     arena_new(self->owner, table->row_count, sizeof(char *)), .count = 0};
    json_t *seen = json_object(), *sizes = json_object();
    bool ok = csv_settle_numbers(&self->table, column, self->err);
    for (size_t row = 1; ok && row < table->row_count; row++) {
        const char *cell = csv_cell(table, row, column);
        ok =
            (*cell && text_is_plain(cell)) ||
            FAIL(self->err,
                 *cell
                     ? "the value holds a control character"
                     : "a factor needs a value in every row; --factors names the columns to use") ||
            csv_fail_at(table, row, column, self->err);
        char *key = text_lower(cell);
        if (ok && !json_object_get(seen, key)) {
            label size = factor_size_of(cell);
            json_t *twin = json_object_get(sizes, size.text);
            json_object_set_new(seen, key, twin ? json_incref(twin) : json_count(item->count));
            if (*size.text) {
                json_object_set(sizes, size.text, json_object_get(seen, key));
            }
            item->levels[item->count] = cell;
            item->count += !twin;
        }
        into->levels[(row - 1) * into->factors.count + index] = (uint32_t)field_integer(seen, key);
        free(key);
    }
    json_decref(seen);
    json_decref(sizes);
    if (ok) {
        uint32_t *renumber = arena_new(self->owner, item->count, sizeof *renumber);
        factor_read_values(item, UNIT_NUMBER, self->owner);
        warn_of_stray_word(table, column, item);
        sort_levels(self, item, renumber);
        for (uint32_t *level = into->levels + index, row = 0; row < into->row_count; row++) {
            level[row * into->factors.count] = renumber[level[row * into->factors.count]];
        }
    }
    return ok;
}

/* A word leaves its column's commas unsettled, so it is the fault, and not a number above it. */
static const char *stray_cell(const csv_table *table, size_t column, size_t *row) {
    for (size_t later = *row; later < table->row_count; later++) {
        const char *cell = csv_cell(table, later, column);
        if (cell[strspn(cell, "0123456789+-.,' eE%")]) {
            *row = strpbrk(csv_cell(table, *row, column), ",' ") ? later : *row;
            break;
        }
    }
    return csv_cell(table, *row, column);
}

bool dataset_read_column(csv_table *table, size_t column, double *values, size_t stride,
                         error *err) {
    static const char *const unknowns[] = {"-", "na", "n/a", "nan", "null", "#n/a"};
    for (size_t row = 1; row < table->row_count; row++) {
        if (text_find(csv_cell(table, row, column), unknowns, COUNT_OF(unknowns)) >= 0) {
            table->cells[row * table->column_count + column] = "";
        }
    }
    bool ok = csv_settle_numbers(table, column, err);
    for (size_t row = 1; ok && row < table->row_count; row++) {
        const char *cell = csv_cell(table, row, column);
        double *value = &values[(row - 1) * stride];
        *value = NAN;
        bool is_percentage = strchr(cell, '%') != NULL;
        ok = !*cell ||
             ((factor_parse_number(is_percentage ? UNIT_FRACTION : UNIT_NUMBER, cell, value) ||
               FAIL(err, "\"%.80s\" is not a number such as 0.6",
                    stray_cell(table, column, &row))) &&
              (fabs(*value) < VALUE_MAX || FAIL(err, "%.40s is too large", cell))) ||
             csv_fail_at(table, row, column, err);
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
    reader self = {.owner = &into->storage, .err = err};
    bool ok = csv_read(path, responses.items[0], &self.table, err);
    *into = (dataset){.storage = self.table.storage};
    factors = ok && factors.count == 0 ? other_columns(&self, responses) : factors;
    ok = ok &&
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
        ok = csv_find_column(&self.table, factors.items[i], &column, err) &&
             (text_is_plain(csv_cell(&self.table, 0, column)) ||
              FAIL(err, "%.300s: a column's name is not plain text", path)) &&
             ((text_find(factors.items[i], responses.items, responses.count) < 0 &&
               text_find(factors.items[i], factors.items, i) < 0) ||
              FAIL(err, "the column %.80s is named twice", factors.items[i])) &&
             read_factor(&self, column, into, i);
    }
    for (size_t i = 0; ok && i < responses.count; i++) {
        ok = csv_find_column(&self.table, responses.items[i], &column, err) &&
             dataset_read_column(&self.table, column, dataset_value(into, 0, i), responses.count,
                                 err);
        into->responses.items[i] = csv_cell(&self.table, 0, column);
    }
    return ok;
}
