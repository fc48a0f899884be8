/* Predicts from a stored surface, by fitting its model again to the values that it holds. */
#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/job/keys.h"
#include "coordinator/study/space.h"
#include "coordinator/study/surface.h"
#include "coordinator/study/surface_model.h"

#define DAMAGED "the stored surface is damaged"

typedef struct {
    factor_list factors;
    sample *samples;
    size_t sample_count;
    arena storage;
} stored_surface;

static bool read_factor(stored_surface *self, const json_t *stored, factor *into) {
    const json_t *labels = json_object_get(stored, "labels"),
                 *values = json_object_get(stored, "values");
    *into = (factor){.name = field_text(stored, "name"), .count = json_array_size(labels)};
    into->levels = arena_new(&self->storage, into->count, sizeof(char *));
    into->values =
        json_is_array(values) ? arena_new(&self->storage, into->count, sizeof(double)) : NULL;
    for (size_t i = 0; i < into->count; i++) {
        into->levels[i] = text_at(labels, i);
        if (into->values) {
            into->values[i] = json_number_value(json_array_get(values, i));
        }
    }
    factor_choose_scale(into);
    return into->count > 0;
}

static bool read_sample(stored_surface *self, const json_t *factors, const json_t *point) {
    uint32_t *levels = arena_new(&self->storage, self->factors.count, sizeof *levels);
    for (size_t i = 0; i < self->factors.count; i++) {
        const json_t *shown = json_object_get(json_array_get(factors, i), "levels");
        const json_t *own =
            json_object_get(json_object_get(point, "factors"), self->factors.items[i].name);
        while (levels[i] < self->factors.items[i].count &&
               !json_equal(json_array_get(shown, levels[i]), own)) {
            levels[i]++;
        }
        if (levels[i] == self->factors.items[i].count) {
            return false;
        }
    }
    self->samples[self->sample_count++] =
        (sample){levels, (size_t)MAX(field_integer(point, "measurements"), 1),
                 field_number(point, "measured"), field_number(point, "standard_error"),
                 .bound = BOUND_NONE};
    return true;
}

static bool read_surface(stored_surface *self, const json_t *result, error *err) {
    const json_t *factors = json_object_get(result, "factors"),
                 *points = json_object_get(result, "points");
    size_t count = json_array_size(factors);
    bool ok = count > 0 && count <= FACTORS_MAX;
    self->factors = (factor_list){arena_new(&self->storage, count, sizeof(factor)), count};
    self->samples = arena_new(&self->storage, json_array_size(points), sizeof(sample));
    for (size_t i = 0; ok && i < count; i++) {
        ok = read_factor(self, json_array_get(factors, i), &self->factors.items[i]);
    }
    for (size_t i = 0; ok && i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        ok = isnan(field_number(point, "measured")) || read_sample(self, factors, point);
    }
    return ok || FAIL(err, DAMAGED);
}

static void check_range(const stored_surface *self, size_t index, double place, json_t *answer) {
    const factor *item = &self->factors.items[index];
    size_t lowest = SIZE_MAX, highest = SIZE_MAX;
    bool is_seen = false;
    for (size_t i = 0; i < self->sample_count; i++) {
        size_t level = self->samples[i].levels[index];
        is_seen |= (double)level == place;
        if (item->values) {
            lowest =
                lowest == SIZE_MAX || item->values[level] < item->values[lowest] ? level : lowest;
            highest = highest == SIZE_MAX || item->values[level] > item->values[highest] ? level
                                                                                         : highest;
        }
    }
    if (!item->values && !is_seen) {
        outer_warn(answer, "Nothing was measured at this level of %s, so this is a guess.",
                   item->name);
    } else if (item->values && (place < item->values[lowest] || place > item->values[highest])) {
        outer_warn(answer,
                   "This is outside the measured range of %s, %s to %s, so it is a guess, and "
                   "the interval may not hold.",
                   item->name, item->levels[lowest], item->levels[highest]);
    }
}

/* Sets a numeric factor's value, or a categorical one's index. */
static bool read_level(const factor *item, const char *text, double *value, error *err) {
    int index = !text ? (item->count == 1 ? 0 : -1) : factor_find_level(item, text);
    if (index >= 0) {
        *value = item->values ? item->values[index] : index;
        return true;
    }
    if (!text) {
        return FAIL(err, "give each factor a value, as in --set %s=%s", item->name,
                    item->levels[0]);
    }
    if (!item->values) {
        return FAIL(err, "%s has no level \"%.80s\"%s", item->name, text,
                    text_hint(text, item->levels, item->count).text);
    }
    return (factor_read_value(item, text, value, err) &&
            (*value > 0 || !item->is_log ||
             FAIL(err, "it is on a log scale, so it must be above zero"))) ||
           FAIL_IN(err, "%s", item->name);
}

static bool read_place(const stored_surface *self, const json_t *wanted, double *place,
                       json_t *answer, error *err) {
    const char *names[FACTORS_MAX], *texts[FACTORS_MAX] = {0}, *name = NULL;
    for (size_t i = 0; i < self->factors.count; i++) {
        names[i] = self->factors.items[i].name;
    }
    json_t *level = NULL;
    json_object_foreach ((json_t *)wanted, name, level) {
        char full_name[200];
        snprintf(full_name, sizeof full_name, WORKLOAD_PREFIX "%s", name);
        bool is_short = text_find(name, names, self->factors.count) < 0 &&
                        text_find(full_name, names, self->factors.count) >= 0;
        int index = text_choose(is_short ? full_name : name, names, self->factors.count,
                                "the surface has no factor", err);
        if (index < 0) {
            return false;
        }
        texts[index] = json_string_value(level);
    }
    for (size_t i = 0; i < self->factors.count; i++) {
        const factor *item = &self->factors.items[i];
        if (!read_level(item, texts[i], &place[i], err)) {
            return false;
        }
        check_range(self, i, place[i], answer);
        json_object_set_new(json_object_get(answer, "factors"), item->name,
                            item->values ? json_exact(place[i])
                                         : json_string(item->levels[(size_t)place[i]]));
        place[i] = item->values ? space_coordinate(item, place[i]) : place[i];
    }
    return true;
}

static double measured_at(const stored_surface *self, const double *place) {
    for (size_t i = 0; i < self->sample_count; i++) {
        double own[FACTORS_MAX];
        space_place(&self->factors, self->samples[i].levels, own);
        if (space_distance(&self->factors, own, place) == 0) {
            return self->samples[i].mean;
        }
    }
    return NAN;
}

json_t *surface_predict(const json_t *result, const json_t *wanted, error *err) {
    static const char *const copied[] = {"response", "unit", "confidence", "model", "cv_mape"};
    stored_surface self = {0};
    int kind = text_find(field_text(result, "model"), MODEL_NAMES, MODEL_COUNT);
    double place[FACTORS_MAX], confidence = field_number(result, "confidence");
    json_t *answer = json_pack("{s{} s[]}", "factors", "warnings");
    bool ok = (kind >= 0 || FAIL(err, "too few settings were measured for a model")) &&
              ((confidence > 0 && confidence < 1) || FAIL(err, DAMAGED)) &&
              read_surface(&self, result, err);
    surface_model *model = ok ? surface_model_fit(&self.factors, self.samples, self.sample_count,
                                                  (model_kind)kind, true, err)
                              : NULL;
    if (model && read_place(&self, wanted, place, answer, err)) {
        prediction guess = surface_model_predict(model, place, confidence);
        bool is_guess = json_array_size(json_object_get(answer, "warnings")) > 0;
        json_object_update_new(
            answer, json_pack("{so so so so sb}", "predicted", json_exact(guess.value), "low",
                              json_exact(guess.range.low), "high", json_exact(guess.range.high),
                              "measured", json_exact(is_guess ? NAN : measured_at(&self, place)),
                              "extrapolated", is_guess));
        if (field_integer(result, "bounded_points") > 0) {
            outer_warn(answer, "At some settings the job found only a bound on the peak, so near "
                               "those this is a bound too.");
        }
        for (size_t i = 0; i < COUNT_OF(copied); i++) {
            json_object_set(answer, copied[i], json_object_get(result, copied[i]));
        }
    } else {
        json_decref(answer);
        answer = NULL;
    }
    surface_model_destroy(&model);
    arena_clear(&self.storage);
    return answer;
}
