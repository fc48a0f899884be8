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

/* A factor's place in the table, and the index of each spelling of its levels. */
typedef struct {
    size_t column;
    json_t *spellings;
} source;

static bool read_level(reader *self, size_t row, const source *from, factor *item,
                       uint32_t *level) {
    const char *cell = csv_cell(&self->table, row, from->column);
    json_t *place = json_object_get(from->spellings, cell);
    if (!place) {
        if (!check_new_level(self, cell)) {
            return csv_fail_at(&self->table, row, from->column, self->err);
        }
        place = json_count(item->count);
        item->levels[item->count++] = cell;
        json_object_set_new_nocheck(from->spellings, cell, place);
    }
    *level = (uint32_t)json_integer_value(place);
    return true;
}

/* Row by row, as the cells lie in memory. */
static bool read_levels(reader *self, const size_t *columns, dataset *into) {
    size_t count = into->factors.count;
    source sources[FACTORS_MAX];
    for (size_t i = 0; i < count; i++) {
        sources[i] = (source){columns[i], json_object()};
    }
    bool ok = true;
    for (size_t row = 1; ok && row < self->table.row_count; row++) {
        uint32_t levels[FACTORS_MAX] = {0};
        for (size_t i = 0; ok && i < count; i++) {
            ok = read_level(self, row, &sources[i], &into->factors.items[i], &levels[i]);
        }
        dataset_add_row(into, levels);
    }
    for (size_t i = 0; i < count; i++) {
        json_decref(sources[i].spellings);
    }
    return ok;
}

static void settle_levels(reader *self, size_t column, dataset *into, size_t index) {
    factor *item = &into->factors.items[index];
    uint32_t *merged = arena_new(self->owner, item->count, sizeof *merged);
    merge_spellings(item, merged);
    factor_read_values(item, UNIT_NUMBER, self->owner);
    warn_of_stray_word(&self->table, column, item);
    uint32_t *sorted = arena_new(self->owner, item->count, sizeof *sorted);
    sort_levels(self, item, sorted);
    for (size_t row = 0; row < into->row_count; row++) {
        uint32_t *level = &into->levels[row * into->factors.count + index];
        *level = sorted[merged[*level]];
    }
    warn_of_lone_word(&self->table, into, index);
}

static bool read_factors(reader *self, word_list names, word_list responses, dataset *into) {
    csv_table *table = &self->table;
    size_t columns[FACTORS_MAX];
    for (size_t i = 0; i < names.count; i++) {
        if (!csv_find_column(table, names.items[i], &columns[i], self->err)) {
            return false;
        }
        const char *name = csv_cell(table, 0, columns[i]);
        bool ok = (text_is_plain(name) ||
                   FAIL(self->err, "%.300s: a column's name is not plain text", table->path)) &&
                  ((text_find(names.items[i], responses.items, responses.count) < 0 &&
                    text_find(names.items[i], names.items, i) < 0) ||
                   FAIL(self->err, "the column %.80s is named twice", names.items[i])) &&
                  csv_settle_numbers(table, columns[i], self->err);
        if (!ok) {
            return false;
        }
        into->factors.items[i] = (factor){
            name, arena_new(self->owner, MIN(table->row_count, TABLE_LEVELS_MAX), sizeof(char *)),
            .count = 0};
    }
    if (!read_levels(self, columns, into)) {
        return false;
    }
    for (size_t i = 0; i < names.count; i++) {
        settle_levels(self, columns[i], into, i);
    }
    return true;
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
    ok = read_factors(&self, factors, responses, into);
    size_t column = 0;
    for (size_t i = 0; ok && i < responses.count; i++) {
        ok = csv_find_column(&self.table, responses.items[i], &column, err) &&
             dataset_read_column(&self.table, column, dataset_value(into, 0, i), responses.count,
                                 err);
        into->responses.items[i] = csv_cell(&self.table, 0, column);
    }
    return ok;
}
