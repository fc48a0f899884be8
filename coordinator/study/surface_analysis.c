/* A surface's result: the model's prediction beside each measurement, and the best setting. */
#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/job/response.h"
#include "coordinator/study/space.h"
#include "coordinator/study/surface.h"
#include "coordinator/study/surface_model.h"

/* A model that misses by more than this on the samples that it left out deserves a warning. */
#define POOR_CV_MAPE 0.25
/* A measured setting is the best unless a prediction beats it by more than this. */
#define TIE 0.001

typedef struct {
    const dataset *known;
    surface_options options;
    sample *samples;
    size_t sample_count;
    surface_model *model;
    json_t *result, *points;
    /* Among the points, with their levels and the figures that they are judged by. */
    struct {
        json_t *point;
        uint32_t levels[FACTORS_MAX];
        double value;
    } best, best_measured;
    double doubt_sum;
    bool has_bounds;
    /* For each setting, or NULL. */
    bool *was_tried;
} analysis;

static int compare_levels(const void *one, const void *other, void *values) {
    double first = ((double *)values)[*(const size_t *)one],
           second = ((double *)values)[*(const size_t *)other];
    return (first > second) - (first < second);
}

static json_t *describe_factor(const factor *item) {
    size_t *order = memory_new(item->count, sizeof *order);
    for (size_t i = 0; i < item->count; i++) {
        order[i] = i;
    }
    if (item->values) {
        qsort_r(order, item->count, sizeof *order, compare_levels, item->values);
    }
    json_t *levels = json_array(), *labels = json_array();
    json_t *values = item->values ? json_array() : json_null();
    for (size_t i = 0; i < item->count; i++) {
        json_array_append_new(levels, factor_show_level(item, order[i]));
        json_array_append_new(labels, json_string(item->levels[order[i]]));
        json_array_append_new(values, json_exact(item->values ? item->values[order[i]] : 0));
    }
    free(order);
    return json_pack("{ss ss so so so}", "name", item->name, "scale",
                     !item->values  ? "categorical"
                     : item->is_log ? "log"
                                    : "linear",
                     "levels", levels, "labels", labels, "values", values);
}

static bool is_better(const analysis *self, double value, double best) {
    return !isnan(value) &&
           (isnan(best) || (self->options.goal == GOAL_MIN ? value < best : value > best));
}

static void add_point(analysis *self, const uint32_t *levels, const sample *measured) {
    const factor_list *factors = &self->known->factors;
    double place[FACTORS_MAX], mean = measured ? measured->mean : NAN;
    space_place(factors, levels, place);
    prediction guess = self->model
                           ? surface_model_predict(self->model, place, self->options.confidence)
                           : (prediction){NAN, {NAN, NAN}, NAN};
    json_t *point =
        json_pack("{so so so so so so so}", "factors", dataset_show_levels(factors, levels),
                  "measured", json_exact(mean), "standard_error",
                  json_exact(measured ? measured->error : NAN), "measurements",
                  json_count(measured ? measured->count : 0), "predicted", json_exact(guess.value),
                  "low", json_exact(guess.range.low), "high", json_exact(guess.range.high));
    json_object_set_new(
        point, "left_out",
        json_exact(measured && self->model
                       ? surface_model_left_out(self->model, (size_t)(measured - self->samples))
                       : NAN));
    json_object_set_new(point, "bound",
                        json_text(BOUND_NAMES[measured ? measured->bound : BOUND_NONE]));
    json_array_append_new(self->points, point);
    self->doubt_sum += guess.doubt;
    /* Beside a bound, a higher prediction is the model's overshoot, and says nothing. */
    bool may_be_best =
        measured || (!self->has_bounds &&
                     !(self->was_tried && self->was_tried[space_setting(factors, levels)]));
    if (may_be_best && is_better(self, measured ? mean : guess.value, self->best.value)) {
        self->best.point = point;
        self->best.value = measured ? mean : guess.value;
        memcpy(self->best.levels, levels, factors->count * sizeof *levels);
    }
    if (is_better(self, mean, self->best_measured.value)) {
        self->best_measured.point = point;
        self->best_measured.value = mean;
        memcpy(self->best_measured.levels, levels, factors->count * sizeof *levels);
    }
}

/* Every setting or, where a file's levels make too many, those that it has. */
static void add_points(analysis *self) {
    const factor_list *factors = &self->known->factors;
    double size = space_size(factors);
    size_t next = 0;
    for (size_t i = 0; i < self->sample_count; i++) {
        self->has_bounds |= self->samples[i].bound != BOUND_NONE;
    }
    self->was_tried = self->options.gaps_failed ? memory_new((size_t)size, sizeof(bool)) : NULL;
    for (size_t i = 0; self->was_tried && i < self->known->row_count; i++) {
        self->was_tried[space_setting(factors, dataset_levels(self->known, i))] = true;
    }
    for (size_t setting = 0; size <= SURFACE_SETTINGS_MAX && setting < (size_t)size; setting++) {
        uint32_t levels[FACTORS_MAX];
        space_levels(factors, setting, levels);
        bool is_measured = next < self->sample_count &&
                           space_setting(factors, self->samples[next].levels) == setting;
        add_point(self, levels, is_measured ? &self->samples[next++] : NULL);
    }
    for (; next < self->sample_count; next++) {
        add_point(self, self->samples[next].levels, &self->samples[next]);
    }
    free(self->was_tried);
    if (fabs(self->best.value - self->best_measured.value) <= TIE * fabs(self->best.value)) {
        self->best = self->best_measured;
    }
}

static void warn_of_unseen_levels(const analysis *self) {
    const factor_list *factors = &self->known->factors;
    for (size_t i = 0; i < factors->count; i++) {
        const factor *item = &factors->items[i];
        bool *is_seen = memory_new(item->count, sizeof(bool));
        for (size_t j = 0; j < self->sample_count; j++) {
            is_seen[self->samples[j].levels[i]] = true;
        }
        for (size_t j = 0; j < item->count; j++) {
            if (!is_seen[j] &&
                (!item->values || item->values[j] == item->min || item->values[j] == item->max)) {
                outer_warn(
                    self->result,
                    "Nothing was measured with %s at %s, so what is predicted there is a guess.",
                    item->name, item->levels[j]);
                break;
            }
        }
        free(is_seen);
    }
}

/* One slip in a column of numbers would otherwise change the model in silence. */
static void warn_of_stray_text(const analysis *self, const factor *item) {
    size_t numbers = 0;
    const char *stray = NULL;
    for (size_t i = 0; !item->values && i < item->count; i++) {
        error ignored;
        double value = 0;
        bool is_number = factor_read_value(item, item->levels[i], &value, &ignored);
        numbers += is_number;
        stray = is_number ? stray : item->levels[i];
    }
    if (stray && 2 * numbers > item->count) {
        outer_warn(self->result,
                   "The levels of %s are taken as categories, since \"%.80s\" is not a number.",
                   item->name, stray);
    }
}

static void describe_model(const analysis *self, bool is_complete) {
    json_t *models = json_array();
    for (model_kind kind = MODEL_QUADRATIC; self->model && kind < MODEL_COUNT; kind++) {
        json_array_append_new(models,
                              json_pack("{ss so}", "model", MODEL_NAMES[kind], "cv_mape",
                                        json_figure(surface_model_cv_mape(self->model, kind))));
    }
    model_kind chosen = self->model ? surface_model_kind(self->model) : MODEL_AUTO;
    double cv_mape = self->model ? surface_model_cv_mape(self->model, chosen) : NAN;
    json_object_set_new(self->result, "model", json_text(self->model ? MODEL_NAMES[chosen] : NULL));
    json_object_set_new(self->result, "models", models);
    json_object_set_new(self->result, "cv_mape", json_figure(cv_mape));
    json_object_set_new(self->result, "expected_mape",
                        json_figure(self->doubt_sum / (double)json_array_size(self->points)));
    if (!self->model || is_complete) {
        return;
    }
    size_t terms = space_term_count(&self->known->factors);
    if (surface_model_is_saturated(self->model)) {
        outer_warn(self->result,
                   "The quadratic has as many terms as settings were measured, so it passes "
                   "through them all, right or wrong. Measure more to check it.");
    } else if (self->options.model == MODEL_AUTO && terms > self->sample_count) {
        outer_warn(self->result,
                   "The design is too small for a quadratic, which needs %zu settings.", terms);
    }
    if (cv_mape > POOR_CV_MAPE) {
        outer_warn(self->result,
                   "The model predicts a setting that it has not seen poorly. Rely on the "
                   "measured values, or measure more.");
    }
    warn_of_unseen_levels(self);
}

static void summarize(const analysis *self, char *text, size_t size_bytes) {
    const char *response = self->known->responses.items[0], *unit_name = response_unit(response);
    if (!self->best.point) {
        text_append(text, size_bytes, "No setting was measured");
        return;
    }
    const char *bound = field_text(self->best.point, "bound");
    char levels[250] = "";
    json_t *named = dataset_name_levels(&self->known->factors, self->best.levels);
    outer_describe_levels(named, levels, sizeof levels);
    json_decref(named);
    text_append(text, size_bytes,
                "The %s %.80s is %s%s%s%s%s, %s at %s. %zu of %zu settings were measured",
                self->options.goal == GOAL_MIN ? "lowest" : "highest", response, bound,
                *bound ? " " : "", units_show(UNIT_NUMBER, self->best.value).text,
                unit_name ? " " : "", unit_name ? unit_name : "",
                self->best.point == self->best_measured.point ? "measured" : "predicted", levels,
                self->sample_count, json_array_size(self->points));
    if (self->model) {
        text_append(text, size_bytes,
                    ", and the model (%s) misses one that it leaves out by %.1f%% on average",
                    field_text(self->result, "model"), 100 * field_number(self->result, "cv_mape"));
    }
}

conclusion surface_analyze(const dataset *known, surface_options options) {
    const char *response = known->responses.items[0];
    options.goal = response_goal(response, options.goal);
    analysis self = {known, options, .points = json_array(), .best.value = NAN,
                     .best_measured.value = NAN};
    json_t *factors = json_array();
    for (size_t i = 0; i < known->factors.count; i++) {
        json_array_append_new(factors, describe_factor(&known->factors.items[i]));
    }
    self.result =
        json_pack("{ss ss? ss sf so so s[]}", "response", response, "unit", response_unit(response),
                  "goal", GOAL_NAMES[options.goal], "confidence", options.confidence, "factors",
                  factors, "points", self.points, "warnings");
    self.samples = dataset_samples(known, 0, &self.sample_count);
    error err;
    self.model = surface_model_fit(
        &known->factors, self.samples, self.sample_count, options.model,
        options.trusts_quadratic && (double)self.sample_count < space_size(&known->factors), &err);
    add_points(&self);
    bool is_complete = self.sample_count == json_array_size(self.points);
    if (!self.model && self.sample_count > 0 && (!is_complete || options.needs_model)) {
        outer_warn(self.result, "Nothing is predicted: %s.", err.message);
    }
    describe_model(&self, is_complete);
    for (size_t i = 0; i < known->factors.count; i++) {
        warn_of_stray_text(&self, &known->factors.items[i]);
    }
    json_object_set(self.result, "best", self.best.point ? self.best.point : json_null());
    json_object_set(self.result, "best_measured",
                    self.best_measured.point ? self.best_measured.point : json_null());
    conclusion end = {.result = self.result, .met_aim = self.model || is_complete};
    summarize(&self, end.summary, sizeof end.summary);
    surface_model_destroy(&self.model);
    free(self.samples);
    return end;
}
