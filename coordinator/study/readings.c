/* A stored job shows its trials and not its points' results, so a search is told its trials again.
 */
#include "coordinator/study/readings.h"

#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/job/response.h"
#include "coordinator/study/outer.h"

typedef struct {
    const stored_job *from;
    const reading_choice *choice;
    reading_list list;
    /* The index of each reading by its key; an array of each one's measurements; and an array of
     * each point's trials, by the point's origin. */
    json_t *index, *measurements, *trials;
} gathering;

reading *readings_add(reading_list *list, const char *key, const char *name, json_t *factors) {
    list->items = memory_reserve(list->items, &list->capacity, list->count + 1, sizeof(reading));
    list->items[list->count] = (reading){text_copy(key),
                                         text_copy(name),
                                         factors,
                                         .value = NAN,
                                         .figure = log_figure_of_value(NAN),
                                         .origins = json_object()};
    return &list->items[list->count++];
}

void readings_free(reading_list *list) {
    for (reading *one = list->items; one && one < list->items + list->count; one++) {
        free(one->key);
        free(one->name);
        free(one->trouble);
        json_decref(one->factors);
        json_decref(one->origins);
    }
    free(list->items);
    *list = (reading_list){0};
}

/* Takes `factors`. */
static reading *reading_at(gathering *self, const char *key, const char *name, json_t *factors) {
    if (!json_object_get(self->index, key)) {
        json_object_set_new(self->index, key, json_count(self->list.count));
        json_object_set_new(self->measurements, key, json_array());
        return readings_add(&self->list, key, name, factors);
    }
    json_decref(factors);
    return &self->list.items[field_integer(self->index, key)];
}

static void set_trouble(reading *one, const char *trouble) {
    if (!one->trouble && *trouble) {
        one->trouble = text_copy(trouble);
    }
}

static void add_search(gathering *self, reading *into, const json_t *result, const char *summary) {
    const json_t *peak = json_object_get(result, "peak");
    if (isnan(field_number(peak, "estimate"))) {
        set_trouble(into, summary);
    }
    if (field_number(peak, "low") > 0 || field_number(peak, "high") > 0) {
        json_t *own = json_copy((json_t *)peak);
        json_object_set(own, "confidence", json_object_get(result, "confidence"));
        json_array_append_new(json_object_get(self->measurements, into->key), own);
    }
}

static void add_trial(gathering *self, reading *into, const json_t *trial) {
    error err;
    double value = response_of_trial(trial, self->choice->response, &err);
    if (!field_is_true(trial, "valid") || isnan(value)) {
        set_trouble(into, field_is_true(trial, "valid") ? err.message
                                                        : field_text(trial, "invalid_reason"));
        return;
    }
    /* A command may give none of these. */
    double failed =
        fmax(field_number(trial, "errors"), 0) + fmax(field_number(trial, "timeouts"), 0);
    double requests = field_number(trial, "requests");
    into->failed_share += requests > 0 ? failed / requests : 0;
    into->completed_share +=
        fmin(field_number(trial, "achieved_rate") / field_number(trial, "offered_rate"), 1);
    into->limit_ratio = fmax(into->limit_ratio, field_number(trial, "limit_ratio"));
    into->saturated_count += field_is_true(trial, "saturated");
    json_array_append_new(json_object_get(self->measurements, into->key),
                          json_pack("{sf}", "value", value));
}

static label origin_of(const json_t *stored, const json_t *point_or_trial) {
    label origin;
    snprintf(origin.text, sizeof origin.text, "%lld.%lld", field_integer(stored, "job"),
             MAX(field_integer(point_or_trial, "point"), 1));
    return origin;
}

static void index_trials(gathering *self, const json_t *stored) {
    const json_t *trials = json_object_get(stored, "trials");
    for (size_t i = 0; i < json_array_size(trials); i++) {
        label origin = origin_of(stored, json_array_get(trials, i));
        if (!json_object_get(self->trials, origin.text)) {
            json_object_set_new(self->trials, origin.text, json_array());
        }
        json_array_append(json_object_get(self->trials, origin.text), json_array_get(trials, i));
    }
}

static void replay_search(gathering *self, reading *into, const json_t *stored, const json_t *point,
                          const json_t *trials) {
    error err;
    job *whole = job_from_settings(json_object_get(stored, "settings"), &err);
    job *bound = whole ? job_bind(whole, field_text(point, "target"), field_text(point, "url"),
                                  NULL, json_object_get(point, "factors"), &err)
                       : NULL;
    if (bound) {
        /* Those before the first invalid one go in at once, which spares planning after each. */
        json_t *first = json_array();
        while (field_is_true(json_array_get(trials, json_array_size(first)), "valid")) {
            json_array_append(first, json_array_get(trials, json_array_size(first)));
        }
        study *question = study_new(bound, first);
        for (size_t i = json_array_size(first); i < json_array_size(trials); i++) {
            study_tell(question, json_array_get(trials, i));
        }
        json_decref(first);
        conclusion end = study_conclude(question);
        add_search(self, into, end.result, field_text(point, "summary"));
        json_decref(end.result);
        study_destroy(&question);
    } else {
        set_trouble(into, err.message);
    }
    job_destroy(&bound);
    job_destroy(&whole);
}

/* `point` is done, and its trials are in `stored`. */
static void add_point(gathering *self, reading *into, const json_t *stored, const json_t *point) {
    label origin = origin_of(stored, point);
    const json_t *trials = json_object_get(self->trials, origin.text);
    json_object_set_new(into->origins, origin.text, json_true());
    if (!job_searches(self->from->settings)) {
        for (size_t i = 0; i < json_array_size(trials); i++) {
            add_trial(self, into, json_array_get(trials, i));
        }
    } else if (field_is(stored, "study", STUDY_NAMES[STUDY_PEAK])) {
        add_search(self, into, json_object_get(stored, "result"), field_text(stored, "summary"));
    } else {
        replay_search(self, into, stored, point, trials);
    }
}

/* What a point had for a key or a factor: its own level, or else its job's setting. */
static const char *level_at(const json_t *stored, const json_t *point, const char *name) {
    const json_t *factors = json_object_get(point, "factors");
    return field_text(
        json_object_get(factors, name) ? factors : json_object_get(stored, "settings"), name);
}

/* Whether the other point has each level of this one's factors. */
static bool has_levels_of(const json_t *point, const json_t *other_job, const json_t *other) {
    const char *name = NULL;
    json_t *level = NULL;
    json_object_foreach (json_object_get(point, "factors"), name, level) {
        if (!field_is(json_object_get(point, "factors"), name, level_at(other_job, other, name))) {
            return false;
        }
    }
    return true;
}

/* Reuse takes the latest points that fit, so these are looked at in that order. */
static void add_reused(gathering *self, reading *into, const json_t *point) {
    for (size_t i = 0; i < json_array_size(self->choice->sources); i++) {
        const json_t *source = json_array_get(self->choice->sources, i);
        const json_t *points = json_object_get(source, "points");
        bool is_source = field_integer(source, "job") == field_integer(point, "reused_from");
        for (size_t j = is_source ? json_array_size(points) : 0; j-- > 0;) {
            const json_t *earlier = json_array_get(points, j);
            if (field_is(earlier, "state", "done") && !json_object_get(earlier, "reused_from") &&
                field_is(earlier, "url", field_text(point, "url")) &&
                has_levels_of(point, source, earlier) &&
                has_levels_of(earlier, self->from->stored, point) &&
                !json_object_get(into->origins, origin_of(source, earlier).text)) {
                add_point(self, into, source, earlier);
                return;
            }
        }
    }
    set_trouble(into, "it was reused from a job that no longer has it");
}

static reading *reading_of_point(gathering *self, const json_t *point) {
    const factor_list *axes = &self->choice->axes;
    char key[FACTORS_MAX * 64] = "", name[1000] = "";
    json_t *factors = json_object();
    for (size_t i = 0; i < axes->count; i++) {
        const factor *axis = &axes->items[i];
        const char *level = level_at(self->from->stored, point, axis->name);
        int index = factor_find_level(axis, level);
        if (index >= 0) {
            text_append(key, sizeof key, "%04d,", index);
        } else {
            text_append(key, sizeof key, "~%s,", level);
        }
        json_object_set_new(factors, axis->name, json_string(*level ? level : "-"));
    }
    outer_describe_levels(factors, name, sizeof name);
    return reading_at(self, key, *name ? name : "the one setting", factors);
}

static void gather_points(gathering *self) {
    const json_t *stored = self->from->stored, *points = json_object_get(stored, "points");
    for (size_t i = 0; i < json_array_size(self->choice->sources); i++) {
        const json_t *source = json_array_get(self->choice->sources, i);
        if (field_integer(source, "job") != field_integer(stored, "job")) {
            index_trials(self, source);
        }
    }
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        reading *into = reading_of_point(self, point);
        if (json_object_get(point, "reused_from")) {
            add_reused(self, into, point);
        } else if (field_is(point, "state", "done")) {
            add_point(self, into, stored, point);
        } else {
            set_trouble(into, field_text(point, "error"));
        }
    }
}

/* Only the last point counts, since any before it were abandoned. */
static void gather_loads(gathering *self) {
    const json_t *stored = self->from->stored, *points = json_object_get(stored, "points");
    label origin = origin_of(stored, json_array_get(points, json_array_size(points) - 1));
    const json_t *trials = json_object_get(self->trials, origin.text);
    for (size_t i = 0; i < json_array_size(trials); i++) {
        const json_t *trial = json_array_get(trials, i);
        double rate = field_number(trial, "offered_rate"), depth = field_number(trial, "depth");
        const char *kind = depth > 0 ? "depth" : "rate";
        double load = depth > 0 ? depth : rate;
        char key[64];
        snprintf(key, sizeof key, "%s %020.6f", kind, load);
        if (!field_is_true(trial, "probe")) {
            add_trial(self,
                      reading_at(self, key, trial_load_label(rate, depth).text,
                                 json_pack("{ss}", kind, units_exact(UNIT_RATE, load).text)),
                      trial);
        }
    }
}

static void combine(reading *one, const json_t *measurements) {
    one->count = json_array_size(measurements);
    if (one->count == 0) {
        return;
    }
    log_figure *figures = memory_new(one->count, sizeof *figures);
    double size = (double)one->count, sum = 0;
    for (size_t i = 0; i < one->count; i++) {
        const json_t *own = json_array_get(measurements, i);
        interval range = {field_number(own, "low"), field_number(own, "high")};
        sum += field_number(own, "value");
        figures[i] = json_object_get(own, "value")
                         ? log_figure_of_value(field_number(own, "value"))
                         : log_figure_of_interval(field_number(own, "estimate"), range,
                                                  field_number(own, "confidence"));
    }
    one->figure = log_figure_mean(figures, one->count, true);
    one->value = isnan(one->figure.level) ? sum / size : exp(one->figure.level);
    one->failed_share /= size;
    one->completed_share /= size;
    free(figures);
}

static int compare_keys(const void *one, const void *other) {
    return strcmp(((const reading *)one)->key, ((const reading *)other)->key);
}

reading_list readings_of_job(const stored_job *from, const reading_choice *choice) {
    gathering self = {from, choice, {0}, json_object(), json_object(), json_object()};
    index_trials(&self, from->stored);
    if (job_has_many_points(from->settings)) {
        gather_points(&self);
    } else if (from->settings->study == STUDY_PEAK) {
        add_point(&self, reading_at(&self, "", PEAK_RESPONSE, json_object()), from->stored, NULL);
    } else {
        gather_loads(&self);
    }
    for (size_t i = 0; i < self.list.count; i++) {
        combine(&self.list.items[i], json_object_get(self.measurements, self.list.items[i].key));
    }
    if (self.list.count > 1) {
        qsort(self.list.items, self.list.count, sizeof(reading), compare_keys);
    }
    json_decref(self.index);
    json_decref(self.measurements);
    json_decref(self.trials);
    return self.list;
}
