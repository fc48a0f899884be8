#include "coordinator/study/coverage_data.h"

#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/json.h"

bool coverage_data_make(word_list responses, coverage_data *made, error *err) {
    *made = (coverage_data){.responses = responses, .warnings = json_array()};
    if (responses.count == 0 || responses.count > COVERAGE_RESPONSES_MAX) {
        return FAIL(err, "coverage needs from 1 to %d responses", COVERAGE_RESPONSES_MAX);
    }
    for (size_t i = 0; i < responses.count; i++) {
        const char *name = responses.items[i];
        if (!*name || !text_is_plain(name)) {
            return FAIL(err, "a response's name is empty, or is not plain text");
        }
        if (text_find(name, responses.items, i) >= 0) {
            return FAIL(err, "the response %.80s is named twice", name);
        }
    }
    return true;
}

void coverage_data_free(coverage_data *self) {
    for (benchmark *one = self->benchmarks; one < self->benchmarks + self->count; one++) {
        for (size_t i = 0; i < one->count; i++) {
            json_decref(one->outcomes[i].levels);
        }
        free(one->outcomes);
        json_decref(one->index);
    }
    json_decref(self->warnings);
}

void coverage_warn(coverage_data *self, const char *format, ...) {
    char text[700];
    TEXT_FORMAT_PLAIN(text, format);
    json_array_append_new(self->warnings, json_text(text));
}

static bool is_taken(const coverage_data *self, const char *name) {
    for (size_t i = 0; i < self->count; i++) {
        if (strcmp(self->benchmarks[i].name, name) == 0) {
            return true;
        }
    }
    return false;
}

benchmark *coverage_add_benchmark(coverage_data *self, const char *name, error *err) {
    if (self->count == COVERAGE_BENCHMARKS_MAX) {
        error_set(err, "coverage compares at most %d benchmarks", COVERAGE_BENCHMARKS_MAX);
        return NULL;
    }
    benchmark *added = &self->benchmarks[self->count];
    *added = (benchmark){.index = json_object()};
    char plain[60];
    text_copy_plain(plain, sizeof plain, name);
    snprintf(added->name, sizeof added->name, "%s", plain);
    for (int copy = 2; is_taken(self, added->name); copy++) {
        snprintf(added->name, sizeof added->name, "%s (%d)", plain, copy);
    }
    self->count++;
    return added;
}

/* Returns the outcome at these levels, which may be a new one; or NULL if there is no room. */
static outcome *outcome_at(coverage_data *self, benchmark *owner, const json_t *levels) {
    char *key = memory_check(json_dumps(levels, JSON_COMPACT | JSON_SORT_KEYS));
    outcome *found = NULL;
    if (json_object_get(owner->index, key)) {
        found = &owner->outcomes[field_integer(owner->index, key)];
    } else if (self->setting_count < COVERAGE_SETTINGS_MAX) {
        self->setting_count++;
        json_object_set_new(owner->index, key, json_count(owner->count));
        owner->outcomes =
            memory_reserve(owner->outcomes, &owner->capacity, owner->count + 1, sizeof(outcome));
        found = &owner->outcomes[owner->count++];
        *found = (outcome){.levels = json_copy((json_t *)levels)};
    }
    free(key);
    return found;
}

bool coverage_add_measurement(coverage_data *self, benchmark *into, const json_t *levels,
                              const double *values, error *err) {
    for (size_t i = 0; i < self->responses.count; i++) {
        /* Beyond this, a square would not be finite. */
        if (isnan(values[i]) || fabs(values[i]) >= 1e100) {
            into->incomplete++;
            return true;
        }
    }
    outcome *mean = outcome_at(self, into, levels);
    if (!mean) {
        return FAIL(err, "coverage compares at most %d settings in all", COVERAGE_SETTINGS_MAX);
    }
    mean->measurements++;
    for (size_t i = 0; i < self->responses.count; i++) {
        mean->values[i] += (values[i] - mean->values[i]) / (double)mean->measurements;
    }
    return true;
}
