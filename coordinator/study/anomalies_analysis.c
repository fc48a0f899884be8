/* From measurements and their expectations to regions, in words. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/job/response.h"
#include "coordinator/stats/boxes.h"
#include "coordinator/study/anomalies.h"

/* About so many samples in a region make it more than chance. */
#define SAMPLES_TO_NAME 6.0
/* If the middle 80% of a region's losses span more, its description gives their range. */
#define WIDE_LOSSES 0.15
/* A sample that keeps less than this, of what its regions explain, has a further fault. */
#define NESTED_KEPT 0.65

typedef struct {
    const findings *all;
    /* Those that have an expectation, and the same as the clustering sees them. */
    const finding **judged;
    box_data data;
    /* For each factor, the place of each level among the box's. */
    uint8_t *ranks[FACTORS_MAX];
    box boxes[BOXES_MAX];
    size_t box_count;
    arena parts;
} analysis;

double anomalies_loss(const findings *all, const finding *one, double measured) {
    return !(one->expected > 0) || measured < 0 ? NAN
           : all->goal == GOAL_MIN              ? fmax(1 - one->expected / measured, -1e6)
                                                : 1 - measured / one->expected;
}

bool anomalies_check_factors(const factor_list *factors, error *err) {
    bool varies = false;
    for (size_t i = 0; i < factors->count; i++) {
        const factor *item = &factors->items[i];
        varies |= item->count > 1;
        if (!item->values && item->count > BOX_LEVELS_MAX) {
            return FAIL(err, "%s has %zu categories, and a search for anomalies takes at most %d",
                        item->name, item->count, BOX_LEVELS_MAX);
        }
    }
    return varies ||
           FAIL(err, "a search for anomalies needs `factors`, one of them with two levels or more");
}

/* Numbers go in rising order. If there are very many, neighbours share a place. */
static uint8_t *rank_levels(const factor *item, arena *owner) {
    uint8_t *ranks = arena_new(owner, item->count, 1);
    bool rises = true;
    for (size_t i = 1; item->values && i < item->count; i++) {
        rises &= item->values[i - 1] < item->values[i];
    }
    for (size_t i = 0; i < item->count; i++) {
        size_t below = rises ? i : 0;
        for (size_t j = 0; !rises && j < item->count; j++) {
            below += item->values[j] < item->values[i];
        }
        ranks[i] = (uint8_t)(below * MIN(item->count, BOX_LEVELS_MAX) / item->count);
    }
    return ranks;
}

static void cluster(analysis *self) {
    const findings *all = self->all;
    size_t width = all->factors->count, count = 0;
    uint8_t *level_counts = arena_new(&self->parts, width, 1),
            *levels = arena_new(&self->parts, all->count, width);
    bool *is_ordered = arena_new(&self->parts, width, sizeof(bool)),
         *is_anomalous = arena_new(&self->parts, all->count, sizeof(bool));
    self->judged = arena_new(&self->parts, all->count, sizeof(finding *));
    for (size_t i = 0; i < width; i++) {
        const factor *item = &all->factors->items[i];
        self->ranks[i] = rank_levels(item, &self->parts);
        level_counts[i] = (uint8_t)MIN(item->count, BOX_LEVELS_MAX);
        is_ordered[i] = item->values != NULL;
    }
    for (const finding *one = all->items; one < all->items + all->count; one++) {
        double loss = anomalies_loss(all, one, one->best);
        for (size_t i = 0; i < width; i++) {
            levels[count * width + i] = self->ranks[i][one->levels[i]];
        }
        is_anomalous[count] = loss >= all->threshold;
        self->judged[count] = one;
        count += isnan(loss) ? 0 : 1;
    }
    self->data = (box_data){count, width, level_counts, is_ordered, levels, is_anomalous};
    self->box_count = boxes_find(&self->data, self->boxes);
}

/* Returns the levels inside, and appends "depth is 128 or more". */
static json_t *describe_side(const analysis *self, size_t which, uint64_t side, char *text,
                             size_t size_bytes) {
    const factor *item = &self->all->factors->items[which];
    json_t *inside = json_array();
    size_t least = SIZE_MAX, most = SIZE_MAX;
    text_append(text, size_bytes, "%s%s is ", *text ? " and " : "", item->name);
    for (size_t i = 0; i < item->count; i++) {
        if (!(side >> self->ranks[which][i] & 1)) {
            continue;
        }
        if (item->values) {
            least = least == SIZE_MAX || item->values[i] < item->values[least] ? i : least;
            most = most == SIZE_MAX || item->values[i] > item->values[most] ? i : most;
        } else {
            text_append(text, size_bytes, "%s%s", json_array_size(inside) ? " or " : "",
                        item->levels[i]);
        }
        json_array_append_new(inside, factor_show_level(item, i));
    }
    if (!item->values || least == SIZE_MAX) {
        return inside;
    }
    if (least == most) {
        text_append(text, size_bytes, "%s", item->levels[least]);
    } else if (item->values[most] == item->max) {
        text_append(text, size_bytes, "%s or more", item->levels[least]);
    } else if (item->values[least] == item->min) {
        text_append(text, size_bytes, "%s or less", item->levels[most]);
    } else {
        text_append(text, size_bytes, "%s to %s", item->levels[least], item->levels[most]);
    }
    return inside;
}

static size_t boxes_holding(const analysis *self, size_t index) {
    size_t count = 0;
    for (size_t i = 0; i < self->box_count; i++) {
        count += box_holds(&self->data, &self->boxes[i], index);
    }
    return count;
}

typedef struct {
    size_t samples, anomalies;
    /* Quantiles among the anomalies that the fewest regions share, since losses compound. */
    double low, median, high;
} box_losses;

static box_losses losses_in(const analysis *self, const box *one) {
    double *losses = memory_new(self->data.count, sizeof *losses);
    box_losses found = {0};
    size_t count = 0, fewest = SIZE_MAX;
    for (size_t i = 0; i < self->data.count; i++) {
        bool is_inside = box_holds(&self->data, one, i),
             counts = is_inside && self->data.is_anomalous[i];
        found.samples += is_inside;
        found.anomalies += counts;
        size_t sharers = counts ? boxes_holding(self, i) : 0;
        if (counts && sharers <= fewest) {
            count = sharers < fewest ? 0 : count;
            fewest = sharers;
            losses[count++] = anomalies_loss(self->all, self->judged[i], self->judged[i]->measured);
        }
    }
    gsl_sort(losses, 1, count);
    found.low = gsl_stats_quantile_from_sorted_data(losses, 1, count, 0.1);
    found.median = gsl_stats_median_from_sorted_data(losses, 1, count);
    found.high = gsl_stats_quantile_from_sorted_data(losses, 1, count, 0.9);
    free(losses);
    return found;
}

/* A mild fault must not hide a severe one inside it. */
static void find_nested(analysis *self) {
    double kept[BOXES_MAX] = {0};
    for (size_t i = 0; i < self->box_count; i++) {
        kept[i] = 1 - losses_in(self, &self->boxes[i]).low;
    }
    bool *is_severe = arena_new(&self->parts, self->data.count, sizeof(bool));
    for (size_t i = 0; i < self->data.count; i++) {
        double explained = 1;
        for (size_t j = 0; j < self->box_count; j++) {
            explained *= box_holds(&self->data, &self->boxes[j], i) ? kept[j] : 1;
        }
        is_severe[i] = explained < 1 && self->data.is_anomalous[i] &&
                       1 - anomalies_loss(self->all, self->judged[i], self->judged[i]->best) <
                           NESTED_KEPT * explained;
    }
    box_data severe = self->data;
    severe.is_anomalous = is_severe;
    box inner[BOXES_MAX];
    size_t count = boxes_find(&severe, inner), outer_count = self->box_count;
    for (size_t i = 0; i < count && self->box_count < BOXES_MAX; i++) {
        bool is_new = true;
        for (size_t j = 0; j < outer_count; j++) {
            is_new &=
                memcmp(inner[i].sides, self->boxes[j].sides, severe.width * sizeof(uint64_t)) != 0;
        }
        self->boxes[self->box_count] = inner[i];
        self->box_count += is_new;
    }
}

static json_t *describe_box(const analysis *self, const box *one) {
    box_losses losses = losses_in(self, one);
    char where[600] = "", text[700] = "";
    if (losses.high - losses.low > WIDE_LOSSES) {
        text_append(text, sizeof text, "%.0f to ", 100 * losses.low);
    }
    json_t *conditions = json_object();
    for (size_t i = 0; i < self->data.width; i++) {
        if (box_limits(&self->data, one, i)) {
            json_object_set_new(conditions, self->all->factors->items[i].name,
                                describe_side(self, i, one->sides[i], where, sizeof where));
        }
    }
    text_append(text, sizeof text, "%.0f%% slow %s%s", 100 * (*text ? losses.high : losses.median),
                *where ? "when " : "everywhere", where);
    return json_pack("{so so so so so so}", "description", json_text(text), "conditions",
                     conditions, "anomalies", json_count(losses.anomalies), "samples",
                     json_count(losses.samples), "share",
                     json_figure((double)losses.samples / (double)self->data.count), "loss",
                     json_figure(losses.median));
}

static json_t *describe_point(const analysis *self, size_t index) {
    const finding *one = self->judged[index];
    json_t *inside = json_array();
    for (size_t i = 0; i < self->box_count; i++) {
        if (box_holds(&self->data, &self->boxes[i], index)) {
            json_array_append_new(inside, json_count(i + 1));
        }
    }
    char setting[600] = "";
    json_t *named = dataset_name_levels(self->all->factors, one->levels);
    outer_describe_levels(named, setting, sizeof setting);
    json_decref(named);
    return json_pack("{so so so so so sb so so}", "setting", json_text(setting), "factors",
                     dataset_show_levels(self->all->factors, one->levels), "measured",
                     json_exact(one->measured), "expected", json_exact(one->expected), "loss",
                     json_figure(anomalies_loss(self->all, one, one->measured)), "anomalous",
                     self->data.is_anomalous[index], "measurements", json_count(one->count),
                     "clusters", inside);
}

static void summarize(const json_t *result, char *text, size_t size_bytes) {
    const json_t *clusters = json_object_get(result, "clusters");
    size_t count = json_array_size(clusters);
    text_append(text, size_bytes,
                "In %.100s, where %s is better, %lld of %lld settings trail %s by %s or more",
                field_text(result, "response"), field_is(result, "goal", "min") ? "less" : "more",
                field_integer(result, "anomalies"), field_integer(result, "samples"),
                field_text(result, "expected_from"),
                units_show(UNIT_FRACTION, field_number(result, "threshold")).text);
    if (count == 0 && field_integer(result, "anomalies") > 0) {
        text_append(text, size_bytes, ", but no region of them is more than chance");
    } else if (count > 0) {
        text_append(text, size_bytes, ". %s %.300s",
                    count > 1 ? "In the largest of several regions, it is" : "It is",
                    field_text(json_array_get(clusters, 0), "description"));
    }
}

static void warn_of_doubts(const analysis *self, json_t *result) {
    const findings *all = self->all;
    if (all->is_fitted) {
        outer_warn(result, "A fit takes for normal a loss that follows one factor, or two of few "
                           "levels, and it understates a loss in a large region. Only a model or "
                           "an earlier job can show that nothing is slow.");
    }
    if (all->scatter > all->threshold / 2) {
        outer_warn(
            result,
            "The fit misses sound settings by about %.0f%%, so a region may be where the fit is "
            "wrong and not where the system is. An earlier job is a better expectation.",
            100 * all->scatter);
    }
    if (self->data.count < all->count) {
        outer_warn(result,
                   "Settings that were left out, since nothing above zero is expected of them, or "
                   "they gave less than zero: %zu.",
                   all->count - self->data.count);
    }
}

static void say_why_none(const findings *all, char *text, size_t size_bytes) {
    size_t usable = anomalies_fit_has(all);
    if (!all->wants_fit) {
        text_append(text, size_bytes, "No setting can be judged: %zu gave a value%s", all->count,
                    all->count ? ", but it was below zero, or nothing above zero was expected"
                               : "");
        return;
    }
    text_append(
        text, size_bytes,
        "No setting can be judged: a fit to these factors needs %zu settings, and %zu %s measured",
        anomalies_fit_needs(all->factors), all->count, all->count == 1 ? "was" : "were");
    if (usable < all->count) {
        text_append(text, size_bytes, ", of which only %zu gave a value above zero", usable);
    }
}

conclusion anomalies_analyze(const findings *all, const char *source, bool is_whole) {
    analysis self = {.all = all};
    cluster(&self);
    find_nested(&self);
    json_t *clusters = json_array(), *points = json_array();
    size_t anomalies = 0, strays = 0;
    for (size_t i = 0; i < self.box_count; i++) {
        json_array_append_new(clusters, describe_box(&self, &self.boxes[i]));
    }
    for (size_t i = 0; i < self.data.count; i++) {
        json_array_append_new(points, describe_point(&self, i));
        anomalies += self.data.is_anomalous[i];
        strays += self.data.is_anomalous[i] && boxes_holding(&self, i) == 0;
    }
    double count = (double)self.data.count;
    double missed = is_whole ? 0 : 1 - pow(1 - all->confidence, 1 / count);
    double unnamed =
        is_whole || count <= SAMPLES_TO_NAME
            ? (count > SAMPLES_TO_NAME ? SAMPLES_TO_NAME / count : NAN)
            : gsl_cdf_beta_Pinv(all->confidence, SAMPLES_TO_NAME, count - SAMPLES_TO_NAME + 1);
    conclusion end = {json_pack("{ss so so so so sf sf so so so ss? so so s[]}", "goal",
                                GOAL_NAMES[all->goal], "clusters", clusters, "samples",
                                json_count(self.data.count), "anomalies", json_count(anomalies),
                                "strays", json_count(strays), "threshold", all->threshold,
                                "confidence", all->confidence, "missed_share", json_figure(missed),
                                "unnamed_share", json_figure(unnamed), "response",
                                json_text(all->response), "unit", response_unit(all->response),
                                "expected_from", json_text(source), "points", points, "warnings"),
                      .met_aim = count > 0};
    if (count > 0) {
        warn_of_doubts(&self, end.result);
        summarize(end.result, end.summary, sizeof end.summary);
    } else {
        say_why_none(all, end.summary, sizeof end.summary);
    }
    arena_clear(&self.parts);
    return end;
}

bool anomalies_of_rows(const dataset *known, goal_kind goal, double threshold, double confidence,
                       conclusion *end, error *err) {
    const char *response = known->responses.items[0];
    bool fits = known->responses.count == 1;
    findings all = {
        &known->factors, response,   response_goal(response, goal),
        threshold,       confidence, .items = memory_new(known->row_count, sizeof(finding))};
    for (size_t i = 0; i < known->row_count; i++) {
        double value = *dataset_value(known, i, 0);
        all.items[all.count] = (finding){dataset_levels(known, i),
                                         value,
                                         value,
                                         value,
                                         fits ? NAN : *dataset_value(known, i, 1),
                                         1};
        all.count += isnan(value) ? 0 : 1;
    }
    size_t needed = anomalies_fit_needs(all.factors), usable = anomalies_fit_has(&all);
    bool ok = anomalies_check_factors(all.factors, err) &&
              (!fits || all.count >= needed ||
               FAIL(err,
                    "a fit to these factors needs %zu rows, and there are %zu; --expected names a "
                    "column of expected values",
                    needed, all.count));
    if (ok && fits) {
        anomalies_fit(&all);
    }
    if (ok) {
        char source[140];
        snprintf(source, sizeof source, "the column %.100s", known->responses.items[fits ? 0 : 1]);
        *end = anomalies_analyze(&all, fits ? "a fit to them all" : source, false);
    }
    if (ok && all.count < known->row_count) {
        outer_warn(end->result,
                   "Rows with no value, which were left out and may be the worst: %zu.",
                   known->row_count - all.count);
    }
    free(all.items);
    return ok && (end->met_aim ||
                  (fits ? FAIL(err,
                               "a fit to these factors needs %zu rows with a value above zero, and "
                               "there are %zu",
                               needed, usable)
                        : FAIL(err, "no row has both a value and an expectation above zero")));
}
