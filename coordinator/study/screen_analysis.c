/* A screen's result: each factor's effect on each response, and what limits trust in it. */
#include <gsl/gsl_cdf.h>
#include <math.h>

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/job/response.h"
#include "coordinator/stats/effects.h"
#include "coordinator/study/screen.h"
#include "coordinator/study/space.h"

/* Less than this is not worth a warning, however sure it is. */
#define NOTABLE_UNEXPLAINED 0.01

enum {
    /* A summary counts more factors than this, and keeps this much room for what follows them. */
    NAMED_MAX = 5,
    ADVICE_BYTES = 260
};

static const char *const SOURCE_NAMES[] = {[ERROR_FROM_REPEATS] = "repeats",
                                           [ERROR_FROM_RESIDUALS] = "spare columns",
                                           [ERROR_FROM_SMALL_EFFECTS] = "small effects"};

typedef struct {
    const dataset *known;
    const job *settings;
    double confidence;
    /* The indexes of the factors that have two levels or more. */
    size_t varied[FACTORS_MAX], varied_count;
    json_t *result;
} analysis;

/* -1 at the first level and 1 at the last. NaN for a category between them. */
static double code(const factor *item, uint32_t level) {
    size_t last = item->count - 1;
    if (level == 0 || level == last || !item->values) {
        return level == 0 ? -1 : level == last ? 1 : NAN;
    }
    double first = space_coordinate(item, item->values[0]);
    return 2 * (space_coordinate(item, item->values[level]) - first) /
               (space_coordinate(item, item->values[last]) - first) -
           1;
}

static bool fit_response(const analysis *self, size_t response, effects_fit *fit) {
    size_t count = 0, rows = 0;
    sample *samples = dataset_samples(self->known, response, &count);
    double *figures = memory_new(3 * count, sizeof *figures);
    gsl_matrix *terms = memory_check(gsl_matrix_alloc(count + 1, self->varied_count + 1));
    for (size_t i = 0; i < count; i++) {
        double *row = gsl_matrix_ptr(terms, rows, 0), sum = row[0] = 1;
        for (size_t j = 0; j < self->varied_count; j++) {
            size_t index = self->varied[j];
            sum += row[j + 1] = code(&self->known->factors.items[index], samples[i].levels[index]);
        }
        figures[rows] = samples[i].mean;
        figures[count + rows] = samples[i].error;
        figures[2 * count + rows] = (double)samples[i].count;
        rows += isnan(sum) ? 0 : 1;
    }
    bool ok = rows > self->varied_count && self->varied_count > 0;
    if (ok) {
        gsl_matrix_const_view used = gsl_matrix_const_submatrix(terms, 0, 0, rows, terms->size2);
        ok = effects_estimate(
            &(effects_data){&used.matrix, figures, figures + count, figures + 2 * count}, fit);
    }
    gsl_matrix_free(terms);
    free(figures);
    free(samples);
    return ok;
}

static int compare_effects(const void *one, const void *other, void *effects) {
    size_t first = *(const size_t *)one, second = *(const size_t *)other;
    double ours = fabs(((effect *)effects)[first].size),
           theirs = fabs(((effect *)effects)[second].size);
    return ours != theirs ? (ours > theirs ? -1 : 1) : (first > second) - (first < second);
}

static double margin_of(const analysis *self, double standard_error, double freedom) {
    return isnan(standard_error)
               ? NAN
               : standard_error * gsl_cdf_tdist_Pinv((1 + self->confidence) / 2, freedom);
}

static void list_effects(const analysis *self, const effects_fit *fit, json_t *screened) {
    size_t order[FACTORS_MAX];
    double total = 0, so_far = 0;
    for (size_t i = 0; i < self->varied_count; i++) {
        order[i] = i;
        total += fabs(fit->effects[i].size);
    }
    qsort_r(order, self->varied_count, sizeof *order, compare_effects, fit->effects);
    for (size_t i = 0; i < self->varied_count; i++) {
        const effect *one = &fit->effects[order[i]];
        const factor *item = &self->known->factors.items[self->varied[order[i]]];
        double margin = margin_of(self, one->error, one->freedom);
        bool is_unsure = fabs(one->size) <= margin;
        bool is_confounded =
            is_unsure && fabs(one->size) > margin_of(self, one->noise_error, one->noise_freedom);
        json_array_append_new(
            json_object_get(screened, "effects"),
            json_pack("{ss ss ss so so so so so sb}", "factor", item->name, "from", item->levels[0],
                      "to", item->levels[item->count - 1], "effect", json_exact(one->size), "low",
                      json_exact(one->size - margin), "high", json_exact(one->size + margin),
                      "share", json_exact(total > 0 ? fabs(one->size) / total : 0), "significant",
                      isnan(margin) ? json_null() : json_boolean(!is_unsure), "confounded",
                      is_confounded));
        if (so_far < total / 2 * (1 - 1e-9)) {
            json_array_append_new(json_object_get(screened, "half"), json_string(item->name));
        }
        if (is_unsure && !is_confounded) {
            json_array_append_new(json_object_get(screened, "noise"), json_string(item->name));
        }
        so_far += fabs(one->size);
    }
}

static void warn_of_fit(const analysis *self, const char *response, const effects_fit *fit) {
    bool is_folded = self->settings && self->settings->foldover;
    if (fit->lacks_fit && fit->unexplained > NOTABLE_UNEXPLAINED) {
        outer_warn(
            self->result,
            "The main effects leave %.0f%% of the variation in %s unexplained, which is more than "
            "noise: factors interact. %s%s",
            100 * fit->unexplained, response,
            is_folded ? "With foldover, pairs of them do not distort the effects."
                      : "That distorts the effects; design.foldover prevents it for pairs.",
            fit->is_widened ? " The intervals are widened to allow for distortion." : "");
    }
    if (fit->source == ERROR_UNKNOWN || fit->source == ERROR_FROM_SMALL_EFFECTS) {
        outer_warn(self->result, "No setting was measured twice, so %s.",
                   fit->source == ERROR_UNKNOWN
                       ? "the effects have no intervals"
                       : "the intervals assume that most factors do nothing");
    }
}

/* Whether the first factor's levels follow from those of the other two, as their product. */
static bool is_product(const factor *items, const sample *samples, size_t count,
                       const size_t of[3]) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        double product = 1;
        for (size_t j = 0; j < 3; j++) {
            product *= code(&items[of[j]], samples[i].levels[of[j]]);
        }
        sum += product;
    }
    return fabs(sum) == (double)count;
}

/* Such an interaction leaves no trace in the fit. The smallest of the three is the one to doubt. */
static void warn_of_aliases(const analysis *self, size_t response, const json_t *screened) {
    const factor_list *factors = &self->known->factors;
    const json_t *effects = json_object_get(screened, "effects");
    size_t real[FACTORS_MAX], real_count = 0, count = 0;
    for (size_t i = 0; i < json_array_size(effects); i++) {
        const json_t *one = json_array_get(effects, i);
        real[real_count] =
            (size_t)(factor_list_find(factors, field_text(one, "factor")) - factors->items);
        real_count += !json_is_false(json_object_get(one, "significant"));
    }
    sample *samples = dataset_samples(self->known, response, &count);
    bool is_found = false;
    for (size_t third = 2; !is_found && third < real_count; third++) {
        for (size_t both = 0; !is_found && both < third * third; both++) {
            const size_t of[] = {real[third], real[both / third], real[both % third]};
            is_found = of[1] != of[2] && is_product(factors->items, samples, count, of);
            if (is_found) {
                outer_warn(self->result,
                           "The effect of %s on %s may be that of %s and %s together, which this "
                           "design cannot tell from it; design.foldover can.",
                           factors->items[of[0]].name, field_text(screened, "response"),
                           factors->items[of[1]].name, factors->items[of[2]].name);
            }
        }
    }
    free(samples);
}

static json_t *screen_response(const analysis *self, size_t response) {
    const char *name = self->known->responses.items[response];
    effects_fit fit = {.mean = NAN, .unexplained = NAN};
    bool has_fit = fit_response(self, response, &fit);
    json_t *screened = json_pack("{ss ss? so s[] s[] s[] ss? sb so}", "response", name, "unit",
                                 response_unit(name), "mean", json_exact(fit.mean), "effects",
                                 "half", "noise", "error_from", SOURCE_NAMES[fit.source], "widened",
                                 fit.is_widened, "unexplained", json_figure(fit.unexplained));
    if (has_fit) {
        list_effects(self, &fit, screened);
        warn_of_fit(self, name, &fit);
        warn_of_aliases(self, response, screened);
        free(fit.effects);
    } else if (dataset_sample_count(self->known, response) == 0) {
        outer_warn(self->result, "No point gave a number for %s.", name);
    } else {
        outer_warn(self->result,
                   "The settings at which %s was measured cannot tell its %zu factors apart.", name,
                   self->varied_count);
    }
    return screened;
}

static void append_names(const json_t *names, char *text, size_t size_bytes) {
    for (size_t i = 0, count = json_array_size(names); i < count; i++) {
        text_append(text, size_bytes, "%s%s",
                    i == 0           ? ""
                    : i + 1 == count ? " and "
                                     : ", ",
                    text_at(names, i));
    }
}

const char *screen_doubt(const json_t *screened) {
    return field_is(screened, "error_from", SOURCE_NAMES[ERROR_FROM_REPEATS])
               ? "noise"
               : "noise or interactions";
}

static void say_confounded(const json_t *names, const json_t *result, char *text,
                           size_t size_bytes) {
    bool is_one = json_array_size(names) == 1;
    text_append(text, size_bytes, "The effect%s of ", is_one ? "" : "s");
    if (json_array_size(names) > NAMED_MAX) {
        text_append(text, size_bytes, "%zu factors", json_array_size(names));
    } else {
        append_names(names, text, size_bytes - ADVICE_BYTES);
    }
    text_append(text, size_bytes,
                " on %.100s %s more than noise, but cannot be told from interactions. To tell, %s"
                "map a surface, as the next job does",
                field_text(result, "response"), is_one ? "is" : "are",
                field_is_true(result, "foldover") ? "" : "screen again with --foldover, or ");
}

static void summarize(const json_t *result, char *text, size_t size_bytes) {
    const json_t *half = json_object_get(result, "half"),
                 *effects = json_object_get(result, "effects");
    const char *response = field_text(result, "response");
    size_t count = json_array_size(effects),
           noise = json_array_size(json_object_get(result, "noise"));
    json_t *confounded = json_array();
    for (size_t i = 0; i < count; i++) {
        const json_t *one = json_array_get(effects, i);
        if (field_is_true(one, "confounded")) {
            json_array_append(confounded, json_object_get(one, "factor"));
        }
    }
    size_t doubted = json_array_size(confounded);
    if (count == 0) {
        text_append(text, size_bytes, "The effects on %.100s are not known", response);
    } else if (noise == count || json_array_size(half) == 0) {
        text_append(text, size_bytes, "No factor's effect on %.100s can be told from %s", response,
                    screen_doubt(result));
    } else if (noise + doubted < count) {
        text_append(text, size_bytes, "At least half of the total effect on %.100s comes from ",
                    response);
        append_names(half, text, size_bytes / 2);
        if (noise > 0 || doubted == 0) {
            text_append(text, size_bytes, ". %zu of the %zu factors cannot be told from %s", noise,
                        count, screen_doubt(result));
        }
        text_append(text, size_bytes, "%s", doubted ? ". " : "");
    }
    if (doubted > 0) {
        say_confounded(confounded, result, text, size_bytes);
    }
    json_decref(confounded);
}

/* Each setting's mean of the first response. */
static json_t *list_points(const dataset *known) {
    size_t count = 0;
    sample *samples = dataset_samples(known, 0, &count);
    json_t *points = json_array();
    for (size_t i = 0; i < count; i++) {
        json_array_append_new(points,
                              json_pack("{so so}", "factors",
                                        dataset_show_levels(&known->factors, samples[i].levels),
                                        "measured", json_exact(samples[i].mean)));
    }
    free(samples);
    return points;
}

conclusion screen_analyze(const dataset *known, const job *settings, double confidence) {
    json_t *responses = json_array();
    analysis self = {known, settings, confidence, .result = json_pack("{s[]}", "warnings")};
    for (size_t i = 0; i < known->factors.count; i++) {
        self.varied[self.varied_count] = i;
        self.varied_count += known->factors.items[i].count > 1;
    }
    conclusion end = {.result = self.result, .met_aim = true};
    for (size_t i = 0; i < known->responses.count; i++) {
        json_t *screened = screen_response(&self, i);
        end.met_aim &= json_array_size(json_object_get(screened, "effects")) > 0;
        json_array_append_new(responses, screened);
    }
    for (size_t i = 0; settings && i < settings->group_by.count; i++) {
        const factor *item = factor_list_find(&known->factors, settings->group_by.items[i]);
        if (item && item->count > 1) {
            outer_warn(
                self.result,
                "%s was changed seldom, so drift may pass for its effect, and its interval may be "
                "too narrow; design.group_by: none shuffles it too.",
                item->name);
        }
    }
    const json_t *first = json_array_get(responses, 0);
    char *next_job = screen_next_job(known, settings, first);
    json_object_update(self.result, (json_t *)first);
    json_object_update_new(self.result, json_pack("{so sf sb so ss?}", "points", list_points(known),
                                                  "confidence", confidence, "foldover",
                                                  settings && settings->foldover, "responses",
                                                  responses, "next_job", next_job));
    free(next_job);
    summarize(self.result, end.summary, sizeof end.summary);
    return end;
}
