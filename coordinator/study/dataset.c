#include "coordinator/study/dataset.h"

#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/job/target.h"

const char *const BOUND_NAMES[3] = {[BOUND_AT_LEAST] = "at least", [BOUND_AT_MOST] = "at most"};

/* A search that the budget cut short may be anywhere above its low end, so it gives nothing. */
double dataset_peak_of(const json_t *result, bound_kind *bound) {
    const json_t *peak = json_object_get(result, "peak");
    bool is_capped =
        field_is(result, "limited_by", "max_rate") || field_is(result, "limited_by", "generator");
    *bound = !isnan(field_number(peak, "estimate"))       ? BOUND_NONE
             : is_capped                                  ? BOUND_AT_LEAST
             : field_is(result, "limited_by", "min_rate") ? BOUND_AT_MOST
                                                          : BOUND_NONE;
    return field_number(peak, *bound == BOUND_AT_LEAST  ? "low"
                              : *bound == BOUND_AT_MOST ? "high"
                                                        : "estimate");
}

dataset dataset_make(factor_list factors, word_list responses) {
    return (dataset){.factors = factors, .responses = responses};
}

void dataset_free(dataset *self) {
    free(self->levels);
    free(self->values);
    free(self->errors);
    free(self->bounds);
    arena_clear(&self->storage);
}

const uint32_t *dataset_levels(const dataset *self, size_t row) {
    return self->levels + row * self->factors.count;
}

double *dataset_value(const dataset *self, size_t row, size_t response) {
    return self->values + row * self->responses.count + response;
}

static double *dataset_error(const dataset *self, size_t row, size_t response) {
    return self->errors + row * self->responses.count + response;
}

size_t dataset_add_row(dataset *self, const uint32_t *levels) {
    size_t row = self->row_count++, capacities[] = {self->capacity, self->capacity, self->capacity};
    size_t level_bytes = self->factors.count * sizeof(uint32_t);
    size_t value_bytes = self->responses.count * sizeof(double);
    self->levels = memory_reserve(self->levels, &capacities[0], row + 1, level_bytes);
    self->values = memory_reserve(self->values, &capacities[1], row + 1, value_bytes);
    self->bounds = memory_reserve(self->bounds, &capacities[2], row + 1, sizeof(bound_kind));
    self->bounds[row] = BOUND_NONE;
    self->errors = memory_reserve(self->errors, &self->capacity, row + 1, value_bytes);
    memcpy(self->levels + row * self->factors.count, levels, level_bytes);
    for (size_t i = 0; i < self->responses.count; i++) {
        *dataset_value(self, row, i) = *dataset_error(self, row, i) = NAN;
    }
    return row;
}

bool dataset_find_levels(const factor_list *factors, const json_t *named, uint32_t *levels) {
    for (size_t i = 0; i < factors->count; i++) {
        int index =
            factor_find_level(&factors->items[i], field_text(named, factors->items[i].name));
        if (index < 0) {
            return false;
        }
        levels[i] = (uint32_t)index;
    }
    return true;
}

json_t *dataset_name_levels(const factor_list *factors, const uint32_t *levels) {
    json_t *named = json_object();
    for (size_t i = 0; i < factors->count; i++) {
        json_object_set_new(named, factors->items[i].name,
                            json_string(factors->items[i].levels[levels[i]]));
    }
    return named;
}

json_t *dataset_show_levels(const factor_list *factors, const uint32_t *levels) {
    json_t *shown = json_object();
    for (size_t i = 0; i < factors->count; i++) {
        json_object_set_new(shown, factors->items[i].name,
                            factor_show_level(&factors->items[i], levels[i]));
    }
    return shown;
}

/* A search gives one value, with its error. Trials give one each. */
static void add_point(dataset *self, const uint32_t *levels, const json_t *result) {
    const json_t *peak = json_object_get(result, "peak"),
                 *trials = json_object_get(result, "values");
    bound_kind bound = BOUND_NONE;
    double value = dataset_peak_of(result, &bound);
    if (!isnan(value)) {
        size_t row = dataset_add_row(self, levels);
        *dataset_value(self, row, 0) = value;
        self->bounds[row] = bound;
        /* Failing the policy's own word, the peak is as likely anywhere in the interval. */
        double stated = field_number(result, "standard_error");
        *dataset_error(self, row, 0) =
            isnan(stated) ? (field_number(peak, "high") - field_number(peak, "low")) / sqrt(12)
                          : stated;
    }
    for (size_t i = 0; i < json_array_size(trials); i++) {
        size_t row = dataset_add_row(self, levels);
        for (size_t j = 0; j < self->responses.count; j++) {
            *dataset_value(self, row, j) =
                field_number(json_array_get(trials, i), self->responses.items[j]);
        }
    }
}

dataset dataset_of_points(const job *settings, const json_t *points) {
    dataset self = dataset_make(settings->factors, settings->responses);
    self.is_of_commands = json_array_size(points) > 0;
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        self.is_of_commands &= text_starts_with(field_text(point, "url"), COMMAND_SCHEME);
        uint32_t levels[FACTORS_MAX];
        if (field_is(point, "state", "done") &&
            dataset_find_levels(&self.factors, json_object_get(point, "factors"), levels)) {
            add_point(&self, levels, json_object_get(point, "result"));
        }
    }
    return self;
}

int dataset_order(const factor_list *factors, const uint32_t *one, const uint32_t *other) {
    for (size_t i = 0; i < factors->count; i++) {
        if (one[i] != other[i]) {
            return one[i] < other[i] ? -1 : 1;
        }
    }
    return 0;
}

static int compare_rows(const void *one, const void *other, void *context) {
    const dataset *self = context;
    return dataset_order(&self->factors, dataset_levels(self, *(const size_t *)one),
                         dataset_levels(self, *(const size_t *)other));
}

static sample pool_rows(const dataset *self, size_t response, const size_t *rows, size_t count) {
    sample pooled = {
        .levels = dataset_levels(self, rows[0]), .count = count, .least = NAN, .most = NAN};
    size_t earliest = SIZE_MAX;
    double scatter = 0, stated = 0, size = (double)count;
    for (size_t i = 0; i < count; i++) {
        pooled.mean += (*dataset_value(self, rows[i], response) - pooled.mean) / (double)(i + 1);
        pooled.least = fmin(pooled.least, *dataset_value(self, rows[i], response));
        pooled.most = fmax(pooled.most, *dataset_value(self, rows[i], response));
        earliest = MIN(earliest, rows[i]);
        pooled.bound = MAX(pooled.bound, self->bounds[rows[i]]);
        stated += pow(*dataset_error(self, rows[i], response), 2);
    }
    for (size_t i = 0; i < count; i++) {
        scatter += pow(*dataset_value(self, rows[i], response) - pooled.mean, 2);
    }
    pooled.first = *dataset_value(self, earliest, response);
    pooled.error = fmax(sqrt(stated) / size, count > 1 ? sqrt(scatter / (size - 1) / size) : NAN);
    return pooled;
}

sample *dataset_samples(const dataset *self, size_t response, size_t *count) {
    size_t *rows = memory_new(self->row_count, sizeof *rows), known = 0;
    for (size_t i = 0; i < self->row_count; i++) {
        rows[known] = i;
        known += isnan(*dataset_value(self, i, response)) ? 0 : 1;
    }
    qsort_r(rows, known, sizeof *rows, compare_rows, (void *)self);
    sample *samples = memory_new(known, sizeof *samples);
    *count = 0;
    for (size_t first = 0, end = 0; first < known; first = end) {
        while (end < known && compare_rows(&rows[first], &rows[end], (void *)self) == 0) {
            end++;
        }
        samples[(*count)++] = pool_rows(self, response, rows + first, end - first);
    }
    free(rows);
    return samples;
}

size_t dataset_sample_count(const dataset *self, size_t response) {
    size_t count = 0;
    free(dataset_samples(self, response, &count));
    return count;
}
