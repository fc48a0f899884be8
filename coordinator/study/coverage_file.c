/*
 * Benchmarks from a CSV file. Each has factors of its own, so a factor's cell may be empty, which a
 * dataset does not allow. The factors are therefore read as text, and only the responses as a
 * dataset.
 */
#include <string.h>

#include "common/text.h"
#include "coordinator/job/csv_file.h"
#include "coordinator/job/json.h"
#include "coordinator/study/coverage_data.h"
#include "coordinator/study/dataset_file.h"

typedef struct {
    coverage_data *data;
    const char *path;
    csv_table table;
    /* The column that names the benchmark, or -1. */
    int by;
    size_t factors[FACTORS_MAX], factor_count;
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

static bool add_row(reader *self, size_t row, benchmark *into, const double *values) {
    json_t *levels = json_object();
    for (size_t i = 0; i < self->factor_count; i++) {
        const char *level = csv_cell(&self->table, row, self->factors[i]);
        char name[200];
        text_copy_plain(name, sizeof name, csv_cell(&self->table, 0, self->factors[i]));
        if (*level) {
            json_object_set_new(levels, name, json_text(level));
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

static bool add_rows(reader *self, const dataset *known) {
    char stem[80];
    snprintf(stem, sizeof stem, "%s", basename(self->path));
    char *dot = strrchr(stem, '.');
    *(dot && dot > stem ? dot : stem + strlen(stem)) = '\0';
    const char *names[COVERAGE_BENCHMARKS_MAX];
    size_t first = self->data->count;
    for (size_t row = 1; row < self->table.row_count; row++) {
        const char *name = self->by < 0 ? stem : csv_cell(&self->table, row, (size_t)self->by);
        int index = text_find(name, names, self->data->count - first);
        if (index < 0) {
            if (!coverage_add_benchmark(self->data, name, self->err)) {
                return FAIL_IN(self->err, "%.300s:%zu", self->path, self->table.lines[row]);
            }
            index = (int)(self->data->count - first - 1);
            names[index] = name;
        }
        if (!add_row(self, row, &self->data->benchmarks[first + (size_t)index],
                     dataset_value(known, row - 1, 0))) {
            return false;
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

/* A dataset needs one factor, with a value in every row. */
static const char *full_column(const reader *self) {
    for (size_t i = 0; self->by < 0 && i < self->factor_count; i++) {
        size_t row = 1;
        while (row < self->table.row_count && *csv_cell(&self->table, row, self->factors[i])) {
            row++;
        }
        if (row == self->table.row_count) {
            return csv_cell(&self->table, 0, self->factors[i]);
        }
    }
    return csv_cell(&self->table, 0, self->by < 0 ? self->factors[0] : (size_t)self->by);
}

bool coverage_add_file(coverage_data *self, const char *path, const char *by, word_list factors,
                       error *err) {
    reader state = {self, path, .by = -1, .err = err};
    const csv_table *table = &state.table;
    dataset known = {0};
    bool ok = csv_read(path, self->responses.items[0], &state.table, err);
    if (ok && by) {
        state.by = text_find(by, table->cells, table->column_count);
        ok = state.by >= 0 ||
             FAIL(err,
                  "%.300s: no column is called \"%.80s\"%s; --by names the one that tells the "
                  "benchmarks apart, or give a file for each",
                  path, by, text_hint(by, table->cells, table->column_count).text);
    }
    ok = ok && choose_factors(&state, factors);
    const char *column = ok ? full_column(&state) : NULL;
    ok = ok && dataset_read(path, self->responses, (word_list){&column, 1}, &known, err) &&
         (known.row_count + 1 == table->row_count ||
          FAIL(err, "%.300s changed while it was read", path)) &&
         add_rows(&state, &known);
    if (ok && factors.count == 0) {
        warn_of_hidden_repeats(&state);
    }
    dataset_free(&known);
    arena_clear(&state.table.storage);
    return ok;
}
