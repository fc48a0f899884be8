/* The surface study's designs. */
#include "coordinator/study/surface.h"

#include <math.h>

#include "common/rng.h"
#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/stats/exchange.h"
#include "coordinator/study/space.h"
#include "coordinator/study/surface_model.h"

enum {
    DESIGN_STREAM = 1002,
    /* Beyond the quadratic's terms, so that its error can be told. */
    SPARE_POINTS = 4,
    ADAPTIVE_POINTS_MAX = 200,
    D_OPTIMAL_POINTS_MAX = 1000
};

static size_t setting_count(const job *settings) {
    return (size_t)space_size(&settings->factors);
}

/* For an adaptive design, the most. */
static size_t point_count(const job *settings) {
    size_t usual = settings->design == DESIGN_FULL ? SIZE_MAX
                   : settings->design == DESIGN_ADAPTIVE
                       ? ADAPTIVE_POINTS_MAX
                       : space_term_count(&settings->factors) + SPARE_POINTS;
    return MIN(settings->design_points > 0 ? (size_t)settings->design_points : usual,
               setting_count(settings));
}

static bool check(const job *settings, error *err) {
    double size = space_size(&settings->factors);
    size_t terms = space_term_count(&settings->factors);
    if (size < 2 || size > SURFACE_SETTINGS_MAX) {
        return size < 2
                   ? FAIL(err, "a surface needs `factors`, one of them with two levels or more")
                   : FAIL(err,
                          "the factors make %s settings, and a surface has at most %s; use fewer "
                          "levels, or screen the factors first",
                          units_show(UNIT_COUNT, size).text,
                          units_show(UNIT_COUNT, SURFACE_SETTINGS_MAX).text);
    }
    if (settings->responses.count > 1) {
        return FAIL(err, "a surface has one response");
    }
    if (settings->design == DESIGN_FULL
            ? settings->design_points > 0 && settings->design_points != size
            : settings->design_points > size && settings->design != DESIGN_ADAPTIVE) {
        return FAIL(err, "design.points is %.0f, and the factors make %.0f settings",
                    settings->design_points, size);
    }
    bool needs_quadratic = settings->design == DESIGN_D_OPTIMAL ||
                           settings->model == MODEL_QUADRATIC ||
                           settings->model == MODEL_LOG_QUADRATIC;
    if (needs_quadratic && (terms > MODEL_TERMS_MAX || point_count(settings) < terms)) {
        return terms > MODEL_TERMS_MAX
                   ? FAIL(err,
                          "a quadratic in these factors has %zu terms, and the most is %d; use an "
                          "adaptive design",
                          terms, MODEL_TERMS_MAX)
                   : FAIL(err,
                          "the design is too small: a quadratic in these factors has %zu terms, so "
                          "design.points must be at least %zu",
                          terms, terms);
    }
    return settings->design != DESIGN_D_OPTIMAL || point_count(settings) <= D_OPTIMAL_POINTS_MAX ||
           FAIL(err, "a d-optimal design has at most %d points; use a random one",
                D_OPTIMAL_POINTS_MAX);
}

static void place_of(const job *settings, size_t setting, double *place) {
    uint32_t levels[FACTORS_MAX];
    space_levels(&settings->factors, setting, levels);
    space_place(&settings->factors, levels, place);
}

/* Settings by their numbers, each once. */
typedef struct {
    size_t *items, count;
    bool *has;
} choice;

static void choose(choice *self, size_t setting) {
    if (!self->has[setting]) {
        self->has[setting] = true;
        self->items[self->count++] = setting;
    }
}

static choice choice_of(const job *settings, const dataset *rows) {
    choice self = {memory_new(setting_count(settings), sizeof(size_t)), 0,
                   memory_new(setting_count(settings), sizeof(bool))};
    for (size_t i = 0; i < rows->row_count; i++) {
        choose(&self, space_setting(&settings->factors, dataset_levels(rows, i)));
    }
    return self;
}

/* Frees the choice, and returns those after its first `known_count`, in their order of running. */
static json_t *choice_end(choice *self, const job *settings, size_t known_count) {
    size_t count = self->count - known_count, width = settings->factors.count;
    uint32_t *levels = memory_new(count * width, sizeof *levels);
    for (size_t i = 0; i < count; i++) {
        space_levels(&settings->factors, self->items[known_count + i], levels + i * width);
    }
    json_t *order = outer_run_order(settings, levels, count, SIZE_MAX);
    free(levels);
    free(self->items);
    free(self->has);
    return order;
}

static void choose_optimally(choice *chosen, const job *settings, uint64_t seed) {
    size_t size = setting_count(settings), term_count = space_term_count(&settings->factors);
    gsl_matrix *terms = memory_check(gsl_matrix_alloc(size, term_count));
    for (size_t i = 0; i < size; i++) {
        double place[FACTORS_MAX];
        place_of(settings, i, place);
        space_terms(&settings->factors, place, gsl_matrix_ptr(terms, i, 0));
    }
    /* Points from history may all lie in one corner, so only those that add to the rank count. */
    size_t fixed = chosen->count, rank = exchange_rank(terms, chosen->items, fixed);
    chosen->count = MIN(MAX(point_count(settings), fixed + term_count - rank), size);
    exchange_choose(terms, chosen->items, fixed, chosen->count, seed);
    gsl_matrix_free(terms);
}

/* The middle first, and then always the setting that is furthest from those chosen. */
static void choose_far_apart(choice *chosen, const job *settings, size_t count) {
    size_t size = setting_count(settings), done = 0;
    double *gaps = memory_new(size, sizeof *gaps), last[FACTORS_MAX] = {0};
    while (chosen->count < count) {
        size_t best = 0;
        if (chosen->count > 0) {
            place_of(settings, chosen->items[done++], last);
        }
        for (size_t i = 0; i < size; i++) {
            double place[FACTORS_MAX];
            place_of(settings, i, place);
            double gap = space_distance(&settings->factors, place, last);
            gaps[i] = done == 0 ? -gap : done == 1 ? gap : fmin(gaps[i], gap);
            best = chosen->has[best] || (!chosen->has[i] && gaps[i] > gaps[best]) ? i : best;
        }
        if (done == chosen->count) {
            choose(chosen, best);
        }
    }
    free(gaps);
}

static size_t opening_count(const job *settings) {
    return MIN(settings->factors.count + MODEL_SAMPLES_MIN, point_count(settings));
}

static json_t *design(const job *settings, const dataset *known) {
    choice chosen = choice_of(settings, known);
    size_t known_count = chosen.count;
    rng source = {rng_derive((uint64_t)settings->seed, DESIGN_STREAM)};
    if (settings->design == DESIGN_D_OPTIMAL) {
        choose_optimally(&chosen, settings, rng_next(&source));
    } else if (settings->design == DESIGN_ADAPTIVE) {
        choose_far_apart(&chosen, settings, opening_count(settings));
    } else {
        size_t *order = rng_permutation(&source, setting_count(settings));
        for (size_t i = 0; chosen.count < point_count(settings); i++) {
            choose(&chosen, order[i]);
        }
        free(order);
    }
    return choice_end(&chosen, settings, known_count);
}

/* Below this, a model's opinion of itself is not to be trusted. */
static size_t least_count(const job *settings) {
    bool needs_quadratic =
        settings->model == MODEL_QUADRATIC || settings->model == MODEL_LOG_QUADRATIC;
    return MAX(3 * settings->factors.count + 2,
               needs_quadratic ? space_term_count(&settings->factors) + 1 : 0);
}

/* Returns the setting about which the model is least sure, or SIZE_MAX; and sets its mean doubt. */
static size_t survey_doubt(const job *settings, const surface_model *model, const choice *taken,
                           const dataset *unknown, double *mean_doubt) {
    size_t size = setting_count(settings), best = SIZE_MAX;
    double most = -1;
    *mean_doubt = 0;
    for (size_t i = 0; i < size; i++) {
        double place[FACTORS_MAX], other[FACTORS_MAX];
        place_of(settings, i, place);
        double doubt = surface_model_predict(model, place, settings->confidence).doubt;
        *mean_doubt += doubt / (double)size;
        for (size_t j = 0; j < unknown->row_count && !taken->has[i] && doubt > most; j++) {
            space_place(&settings->factors, dataset_levels(unknown, j), other);
            doubt *= sqrt(1 - pow(surface_model_correlation(model, place, other), 2));
        }
        if (!taken->has[i] && doubt > most) {
            most = doubt;
            best = i;
        }
    }
    return best;
}

static json_t *extend(const job *settings, const dataset *known, const dataset *unknown) {
    choice taken = choice_of(settings, known);
    for (size_t i = 0; i < unknown->row_count; i++) {
        choose(&taken, space_setting(&settings->factors, dataset_levels(unknown, i)));
    }
    size_t taken_count = taken.count, sample_count = 0;
    if (settings->design != DESIGN_ADAPTIVE || taken_count >= point_count(settings)) {
        return choice_end(&taken, settings, taken_count);
    }
    sample *samples = dataset_samples(known, 0, &sample_count);
    error ignored;
    surface_model *model = surface_model_fit(&settings->factors, samples, sample_count,
                                             MODEL_GAUSSIAN_PROCESS, false, &ignored);
    double mean_doubt = 0;
    size_t next = model ? survey_doubt(settings, model, &taken, unknown, &mean_doubt) : SIZE_MAX;
    if (!model) {
        choose_far_apart(&taken, settings, taken_count + 1);
    } else if (next != SIZE_MAX &&
               (sample_count < least_count(settings) || mean_doubt > settings->design_error)) {
        choose(&taken, next);
    }
    surface_model_destroy(&model);
    free(samples);
    return choice_end(&taken, settings, taken_count);
}

static conclusion analyze(const job *settings, const dataset *known) {
    bool is_adaptive = settings->design == DESIGN_ADAPTIVE;
    model_kind model = (model_kind)settings->model;
    conclusion end = surface_analyze(
        known, (surface_options){model, (goal_kind)settings->goal, settings->confidence,
                                 .trusts_quadratic = settings->design == DESIGN_D_OPTIMAL,
                                 .gaps_failed = true});
    double expected = field_number(end.result, "expected_mape");
    choice measured = choice_of(settings, known);
    if (is_adaptive && !isnan(expected) && measured.count < setting_count(settings)) {
        text_append(end.summary, sizeof end.summary,
                    ". Over all settings, it expects an error of %.1f%%", 100 * expected);
        if (measured.count >= point_count(settings) && expected > settings->design_error) {
            json_object_set_new(end.result, "limited_by", json_string("points"));
        }
    }
    json_decref(choice_end(&measured, settings, measured.count));
    return end;
}

const outer_study SURFACE_STUDY = {check, design, extend, analyze, .extension_stands = false};
