/*
 * Benchmarks from a CSV file. Each has factors of its own, so a factor's cell may be empty, which a
 * dataset does not allow. The factors are therefore read as text, and only the responses as
 * numbers.
 */
#include "coordinator/cli/coverage_file.h"

#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/cli/dataset_file.h"
#include "coordinator/job/csv_file.h"
#include "coordinator/job/csv_numbers.h"
#include "coordinator/job/json.h"

typedef struct {
    coverage_data *data;
    const char *path;
    csv_table table;
    /* The column that names the benchmark, or -1. */
    int by;
    size_t factors[FACTORS_MAX], factor_count;
    /* For each factor, the first spelling of each level. */
    json_t *spellings[FACTORS_MAX];
    error *err;
} reader;

static bool choose_factors(reader *self, word_list named) {
    /* Repeats that passed for settings would make the evidence look stronger than it is. */
    static const char *const counters[] = {"", "repeat", "repetition", "replicate", "rep", "trial"};
    const word_list *responses = &self->data->responses;
    for (size_t i = 0; i < self->table.column_count; i++) {
        const char *name = csv_cell(&self->table, 0, i);
        if ((int)i == self->by || text_find(name, responses->items, responses->count) >= 0 ||
            (named.count ? text_find(name, named.items, named.count) < 0
                         : text_find(name, counters, COUNT_OF(counters)) >= 0)) {
            continue;
        }
        if (self->factor_count == FACTORS_MAX) {
            return FAIL(self->err, "%.300s has over %d factors; --factors names those to use",
                        self->path, FACTORS_MAX);
        }
        self->factors[self->factor_count++] = i;
    }
    return self->factor_count > 0 || (self->by >= 0 && named.count == 0) ||
           FAIL(self->err,
                "%.300s needs a column%s that tells its settings apart, such as a number",
                self->path, named.count ? " from --factors" : "");
}

/* 4k and 4096 are one level, and so are On and on, or repeats would pass for settings. */
static const char *first_spelling(json_t *spellings, const char *level) {
    double number = 0;
    label size = factor_parse_number(UNIT_NUMBER, level, &number) && number != floor(number)
                     ? units_exact(UNIT_NUMBER, number)
                     : factor_size_key(level);
    char *key = text_lower(*size.text ? size.text : level);
    if (!json_object_get(spellings, key)) {
        json_object_set_new(spellings, key, json_string(level));
    }
    const char *first = field_text(spellings, key);
    free(key);
    return first;
}

static bool add_row(reader *self, size_t row, benchmark *into, const double *values) {
    json_t *levels = json_object();
    for (size_t i = 0; i < self->factor_count; i++) {
        const char *level = csv_cell(&self->table, row, self->factors[i]);
        char name[200];
        text_copy_plain(name, sizeof name, csv_cell(&self->table, 0, self->factors[i]));
        if (*level) {
            json_object_set_new(levels, name, json_text(first_spelling(self->spellings[i], level)));
        }
    }
    /* A benchmark with no factor of its own has only its rows to tell its settings apart. */
    if (json_object_size(levels) == 0) {
        json_object_set_new(levels, "line", json_sprintf("%zu", self->table.lines[row]));
    }
    bool ok = coverage_add_measurement(self->data, into, levels, values, self->err);
    json_decref(levels);
    return ok;
}

static bool add_rows(reader *self, const double *values) {
    char stem[80];
    snprintf(stem, sizeof stem, "%s", basename(self->path));
    char *dot = strrchr(stem, '.');
    *(dot && dot > stem ? dot : stem + strlen(stem)) = '\0';
    const char *names[COVERAGE_BENCHMARKS_MAX];
    size_t first = self->data->count;
    for (size_t row = 1; row < self->table.row_count; row++) {
        const char *name = self->by < 0 ? stem : csv_cell(&self->table, row, (size_t)self->by);
        if (!*name && self->by >= 0) {
            error_set(self->err, "it needs a value in every row");
            return csv_fail_at(&self->table, row, (size_t)self->by, self->err);
        }
        int index = text_find(name, names, self->data->count - first);
        if (index < 0) {
            if (!coverage_add_benchmark(self->data, name, self->err)) {
                return FAIL_IN(self->err, "%.300s:%zu", self->path, self->table.lines[row]);
            }
            index = (int)(self->data->count - first - 1);
            names[index] = name;
        }
        if (!add_row(self, row, &self->data->benchmarks[first + (size_t)index],
                     values + (row - 1) * self->data->responses.count)) {
            return FAIL_IN(self->err, "%.300s:%zu", self->path, self->table.lines[row]);
        }
    }
    return true;
}

/* A column such as a time stamp, or a response that was not asked for, hides repeats. */
static void warn_of_hidden_repeats(const reader *self) {
    size_t row_count = self->table.row_count - 1, unique_count = 0;
    const char *unique = NULL;
    for (size_t i = 0; i < self->factor_count; i++) {
        json_t *seen = json_object();
        for (size_t row = 1; row <= row_count; row++) {
            json_object_set_nocheck(seen, csv_cell(&self->table, row, self->factors[i]),
                                    json_null());
        }
        if (json_object_size(seen) > row_count / 2 && json_object_size(seen) > 4) {
            unique = csv_cell(&self->table, 0, self->factors[i]);
            unique_count++;
        }
        json_decref(seen);
    }
    if (unique && unique_count < self->factor_count) {
        coverage_warn(self->data,
                      "In %.300s, the column %.80s counts as a factor, though it differs "
                      "in most rows. If rows repeat a setting, name the factors with "
                      "--factors, or the evidence will seem stronger than it is.",
                      self->path, unique);
    }
}

/* `values` gets each row's responses. */
static bool read_columns(reader *self, double *values) {
    const word_list *responses = &self->data->responses;
    size_t column = 0;
    bool ok = true;
    for (size_t i = 0; ok && i < self->factor_count; i++) {
        ok = csv_find_column(&self->table, csv_cell(&self->table, 0, self->factors[i]), &column,
                             self->err) &&
             csv_settle_numbers(&self->table, column, self->err);
        self->spellings[i] = json_object();
    }
    for (size_t i = 0; ok && i < responses->count; i++) {
        ok = csv_find_column(&self->table, responses->items[i], &column, self->err) &&
             dataset_read_column(&self->table, column, values + i, responses->count, self->err);
    }
    return ok;
}

bool coverage_add_file(coverage_data *self, const char *path, const char *by, word_list factors,
                       error *err) {
    reader state = {self, path, .by = -1, .err = err};
    const csv_table *table = &state.table;
    bool ok = csv_read(path, self->responses.items[0], CSV_ROWS_MAX, &state.table, err);
    if (ok && by) {
        state.by = text_find(by, table->cells, table->column_count);
        ok = state.by >= 0 ||
             FAIL(err,
                  "%.300s:%zu: no column is called \"%.80s\"%s; --by names the one that tells the "
                  "benchmarks apart, or give a file for each",
                  path, table->lines[0], by, text_hint(by, table->cells, table->column_count).text);
    }
    ok = ok && choose_factors(&state, factors);
    double *values = memory_new(ok ? table->row_count * self->responses.count : 0, sizeof *values);
    ok = ok && read_columns(&state, values) && add_rows(&state, values);
    if (ok && factors.count == 0) {
        warn_of_hidden_repeats(&state);
    }
    for (size_t i = 0; i < state.factor_count; i++) {
        json_decref(state.spellings[i]);
    }
    free(values);
    arena_clear(&state.table.storage);
    return ok;
}
