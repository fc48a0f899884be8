#include "coordinator/cli/dataset_file.h"

#include <math.h>
#include <string.h>

#include "common/log.h"
#include "common/text.h"
#include "coordinator/job/csv_numbers.h"
#include "coordinator/job/json.h"
#include "coordinator/study/dataset_columns.h"

/* So that squares and their sums stay finite. */
#define VALUE_MAX 1e100

enum {
    /* Of all the factors together. */
    TABLE_LEVELS_MAX = 250000,
    REPEATS_MIN = 4
};

typedef struct {
    csv_table table;
    size_t level_count;
    arena *owner;
    error *err;
} reader;

static int compare_values(const void *one, const void *other, void *values) {
    double first = ((double *)values)[*(const uint32_t *)one],
           second = ((double *)values)[*(const uint32_t *)other];
    return (first > second) - (first < second);
}

/* Sorts the levels, and merges those that are one number. `renumber` gets their new indexes. */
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

/* Where the other categories repeat, one in a single row is likely a slip of one of them. */
static void warn_of_lone_word(const csv_table *table, const dataset *known, size_t index) {
    const factor *item = &known->factors.items[index];
    if (item->values || item->count * REPEATS_MIN > known->row_count) {
        return;
    }
    size_t *counts = memory_new(item->count, sizeof *counts), lone_count = 0, lone_row = 0;
    for (size_t row = 0; row < known->row_count; row++) {
        counts[dataset_levels(known, row)[index]]++;
    }
    for (size_t row = known->row_count; row-- > 0;) {
        if (counts[dataset_levels(known, row)[index]] == 1) {
            lone_count++;
            lone_row = row;
        }
    }
    if (lone_count > 0 && lone_count * 2 < item->count) {
        log_line("Warning: %.300s:%zu: only this row has the %.80s \"%.80s\", which counts as a "
                 "level of its own.",
                 table->path, table->lines[lone_row + 1], item->name,
                 item->levels[dataset_levels(known, lone_row)[index]]);
    }
    free(counts);
}

/* Makes one level of spellings that differ in letter case, or are one size. `renumber` gets their
 * new indexes. */
static void merge_spellings(factor *item, uint32_t *renumber) {
    json_t *places = json_object();
    size_t kept = 0;
    for (size_t i = 0; i < item->count; i++) {
        label size = factor_size_key(item->levels[i]);
        char *key = text_lower(*size.text ? size.text : item->levels[i]);
        if (!json_object_get(places, key)) {
            json_object_set_new_nocheck(places, key, json_count(kept));
            item->levels[kept++] = item->levels[i];
        }
        renumber[i] = (uint32_t)field_integer(places, key);
        free(key);
    }
    item->count = kept;
    json_decref(places);
}

static void renumber_rows(dataset *known, size_t index, const uint32_t *renumber) {
    for (size_t row = 0; row < known->row_count; row++) {
        uint32_t *level = &known->levels[row * known->factors.count + index];
        *level = renumber[*level];
    }
}

static bool check_new_level(reader *self, const char *cell) {
    if (!*cell) {
        return FAIL(self->err,
                    "a factor needs a value in every row; --factors names the columns to use");
    }
    return (text_is_plain(cell) || FAIL(self->err, "the value holds a control character")) &&
           (++self->level_count <= TABLE_LEVELS_MAX ||
            FAIL(self->err,
                 "the factors have over %s levels in all; --factors names the columns to use",
                 units_show(UNIT_COUNT, TABLE_LEVELS_MAX).text));
}

static bool read_factor(reader *self, size_t column, dataset *into, size_t index) {
    const csv_table *table = &self->table;
    factor *item = &into->factors.items[index];
    *item =
        (factor){csv_cell(table, 0, column),
                 arena_new(self->owner, MIN(table->row_count, TABLE_LEVELS_MAX), sizeof(char *)),
                 .count = 0};
    json_t *spellings = json_object();
    bool ok = csv_settle_numbers(&self->table, column, self->err);
    for (size_t row = 1; ok && row < table->row_count; row++) {
        const char *cell = csv_cell(table, row, column);
        json_t *place = json_object_get(spellings, cell);
        ok = place || check_new_level(self, cell) || csv_fail_at(table, row, column, self->err);
        if (ok && !place) {
            place = json_count(item->count);
            item->levels[item->count++] = cell;
            json_object_set_new_nocheck(spellings, cell, place);
        }
        into->levels[(row - 1) * into->factors.count + index] = (uint32_t)json_integer_value(place);
    }
    json_decref(spellings);
    if (ok) {
        uint32_t *renumber = arena_new(self->owner, item->count, sizeof *renumber);
        merge_spellings(item, renumber);
        renumber_rows(into, index, renumber);
        factor_read_values(item, UNIT_NUMBER, self->owner);
        warn_of_stray_word(table, column, item);
        sort_levels(self, item, renumber);
        renumber_rows(into, index, renumber);
        warn_of_lone_word(table, into, index);
    }
    return ok;
}

/* A word leaves its column's commas unsettled, so it is the fault, and not a number above it. */
static const char *stray_cell(const csv_table *table, size_t column, size_t *row) {
    for (size_t later = *row; later < table->row_count; later++) {
        const char *cell = csv_cell(table, later, column);
        if (!csv_is_unknown(cell) && cell[strspn(cell, "0123456789+-.,' eE%")]) {
            *row = strpbrk(csv_cell(table, *row, column), ",' ") ? later : *row;
            break;
        }
    }
    return csv_cell(table, *row, column);
}

bool dataset_read_column(csv_table *table, size_t column, double *values, size_t stride,
                         error *err) {
    bool ok = csv_settle_numbers(table, column, err);
    for (size_t row = 1; ok && row < table->row_count; row++) {
        const char *cell = csv_cell(table, row, column);
        double *value = &values[(row - 1) * stride];
        *value = NAN;
        bool is_percentage = strchr(cell, '%') != NULL;
        ok = csv_is_unknown(cell) ||
             ((factor_parse_number(is_percentage ? UNIT_FRACTION : UNIT_NUMBER, cell, value) ||
               FAIL(err, "\"%.80s\" is not a number such as 0.6",
                    stray_cell(table, column, &row))) &&
              (fabs(*value) < VALUE_MAX || FAIL(err, "%.40s is too large", cell))) ||
             csv_fail_at(table, row, column, err);
    }
    return ok;
}

bool dataset_read(const char *path, word_list responses, word_list factors, size_t rows_max,
                  dataset *into, error *err) {
    reader self = {.owner = &into->storage, .err = err};
    bool ok = csv_read(path, responses.items[0], rows_max, &self.table, err);
    *into = (dataset){.storage = self.table.storage};
    ok = ok &&
         (factors.count > 0 ||
          dataset_guess_factors(&self.table, responses, self.owner, &factors, err)) &&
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
