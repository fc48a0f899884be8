#include "coordinator/study/survey.h"

#include <math.h>
#include <string.h>

#include "coordinator/job/json.h"
#include "coordinator/study/scout.h"
#include "coordinator/study/space.h"
#include "coordinator/study/stored_point.h"
#include "coordinator/study/survey_result.h"

/* A search needs about this many full-length trials, and without a budget gives up after that many.
 */
#define USUAL_SEARCH_TRIALS 5.0
#define MOST_SEARCH_TRIALS 60.0

enum {
    /* How often a setting may be begun, if its targets keep falling ill. */
    STARTS_MAX = 3,
    /* Failures in a row, after which a target is avoided, and the job gives up. */
    TARGET_FAILURES_MAX = 3,
    FAILURES_MAX = 12
};

/* A setting that the design asks for. */
typedef struct {
    /* Its `setting`, and its `pass`, which counts the earlier wishes for that setting. */
    json_t *name;
    unsigned running, done, failed, abandoned;
    /* Where it last failed. */
    const char *failed_on;
} wish;

struct survey {
    const job *settings;
    const outer_study *outer;
    const json_t *points;
    wish *wishes;
    /* The first `designed_count` are the design's, and all before `cursor` are settled. */
    size_t count, capacity, designed_count, cursor;
    /* The index of each wish by its name, as text. */
    json_t *index;
    /* For each target that has been used: `failures` in a row, and the `common` wish that it began.
     */
    json_t *used, *usable;
    /* The wish that is measured on every target, or SIZE_MAX. */
    size_t common;
    size_t running, done, failures_in_a_row, last_ended;
    /* By the points that have ended, by those of them that are done, and set aside for the others.
     */
    double spent_s, done_s, reserved_s;
    /* The design has been asked for more since a point last began or ended. */
    bool is_extended;
    /* A point got all that was left of the budget, and that was too little for a value. */
    bool is_starved;
};

static char *key_of(const json_t *name) {
    return memory_check(json_dumps(name, JSON_COMPACT | JSON_SORT_KEYS));
}

/* Adds it if it is new. */
static wish *wish_for(survey *self, const json_t *setting, json_int_t pass) {
    json_t *name = json_pack("{sO? sI}", "setting", setting, "pass", pass);
    char *key = key_of(name);
    if (!json_object_get(self->index, key)) {
        json_object_set_new(self->index, key, json_count(self->count));
        self->wishes = memory_reserve(self->wishes, &self->capacity, self->count + 1, sizeof(wish));
        self->wishes[self->count++] = (wish){.name = json_incref(name)};
    }
    wish *found = &self->wishes[field_integer(self->index, key)];
    free(key);
    json_decref(name);
    return found;
}

static wish *wish_of(survey *self, const json_t *point) {
    const json_t *own = json_object_get(point, "working");
    return wish_for(self, json_object_get(own, "setting"), field_integer(own, "pass"));
}

/* Takes `settings`. */
static void add_wishes(survey *self, json_t *settings) {
    json_t *passes = json_object();
    for (size_t i = 0; i < json_array_size(settings); i++) {
        char *key = key_of(json_array_get(settings, i));
        json_int_t pass = field_integer(passes, key);
        for (size_t before = self->count; self->count == before; pass++) {
            wish_for(self, json_array_get(settings, i), pass);
        }
        json_object_set_new(passes, key, json_integer(pass));
        free(key);
    }
    json_decref(passes);
    json_decref(settings);
}

static bool is_reused(const json_t *point) {
    return json_object_get(point, "reused_from") != NULL;
}

static void design(survey *self) {
    const job *settings = self->settings;
    if (!self->outer) {
        static const uint32_t first_levels[FACTORS_MAX];
        add_wishes(self, json_pack("[o]", dataset_name_levels(&settings->factors, first_levels)));
        return;
    }
    json_t *reused = json_array();
    for (size_t i = 0; is_reused(json_array_get(self->points, i)); i++) {
        json_array_append(reused, json_array_get(self->points, i));
    }
    dataset known = dataset_of_points(settings, reused);
    add_wishes(self, self->outer->design(settings, &known));
    dataset_free(&known);
    json_decref(reused);
}

static void mark_used(survey *self, const json_t *point, const wish *one) {
    const char *target = field_text(point, "target");
    self->common = self->common == SIZE_MAX ? (size_t)(one - self->wishes) : self->common;
    if (!json_object_get(self->used, target)) {
        json_object_set_new(self->used, target, json_object());
    }
    if (one == &self->wishes[self->common]) {
        json_object_set_new(json_object_get(self->used, target), "common",
                            json_count(self->common));
    }
}

/* A point from history is no wish of the design's, but its target is one that the job has used. */
static void take_reused(survey *self, const json_t *point) {
    wish *one = wish_for(self, stored_point_setting(point), -1);
    one->done++;
    mark_used(self, point, one);
}

survey *survey_new(const job *settings, const json_t *points) {
    survey *self = memory_new(1, sizeof *self);
    *self = (survey){settings,
                     outer_study_of(settings),
                     points,
                     .index = json_object(),
                     .used = json_object(),
                     .common = SIZE_MAX};
    design(self);
    self->designed_count = self->count;
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        (is_reused(point) ? take_reused : survey_begin_point)(self, point);
        if (!is_reused(point) && !field_is(point, "state", "running")) {
            survey_end_point(self, point);
        }
    }
    return self;
}

void survey_destroy(survey **self) {
    if (*self) {
        for (size_t i = 0; i < (*self)->count; i++) {
            json_decref((*self)->wishes[i].name);
        }
        free((*self)->wishes);
        json_decref((*self)->index);
        json_decref((*self)->used);
        json_decref((*self)->usable);
        free(*self);
        *self = NULL;
    }
}

static const json_t *working(const json_t *point, const char *name) {
    return json_object_get(json_object_get(point, "working"), name);
}

void survey_begin_point(survey *self, const json_t *point) {
    wish *one = wish_of(self, point);
    one->running++;
    self->running++;
    self->reserved_s += json_number_value(working(point, "budget_s"));
    self->is_extended = false;
    mark_used(self, point, one);
}

static bool is_untouched(const wish *one) {
    return one->running + one->done + one->failed + one->abandoned == 0;
}

/* What the design would ask for now may not be what it asked for before. */
static void forget_extension(survey *self) {
    while (self->count > self->designed_count && is_untouched(&self->wishes[self->count - 1])) {
        json_t *name = self->wishes[--self->count].name;
        char *key = key_of(name);
        json_object_del(self->index, key);
        json_decref(name);
        free(key);
    }
    self->is_extended = false;
}

void survey_end_point(survey *self, const json_t *point) {
    wish *one = wish_of(self, point);
    json_t *target = json_object_get(self->used, field_text(point, "target"));
    double seconds = fmax(field_number(point, "bench_seconds"), 0);
    bool is_done = field_is(point, "state", "done"),
         has_failed = field_is(point, "state", "failed");
    self->is_starved |= is_done && !stored_point_has_value(point) &&
                        field_is(json_object_get(point, "result"), "limited_by", "budget") &&
                        self->spent_s + self->reserved_s >= self->settings->budget_s * (1 - 1e-9);
    one->running--;
    self->running--;
    self->reserved_s -= json_number_value(working(point, "budget_s"));
    self->spent_s += seconds;
    self->done_s += is_done ? seconds : 0;
    self->done += is_done;
    one->done += is_done;
    one->failed += has_failed;
    one->abandoned += !is_done && !has_failed;
    one->failed_on = has_failed ? field_text(point, "target") : one->failed_on;
    if (is_done || has_failed) {
        self->last_ended = (size_t)(one - self->wishes);
        self->failures_in_a_row = stored_point_has_value(point) ? 0 : self->failures_in_a_row + 1;
        json_object_set_new(target, "failures",
                            json_integer(is_done ? 0 : field_integer(target, "failures") + 1));
    }
    if (self->common == (size_t)(one - self->wishes) && !is_done && !has_failed) {
        json_object_del(target, "common");
    }
    if (self->common == (size_t)(one - self->wishes) && one->done + one->running == 0) {
        self->common = SIZE_MAX;
    }
    if (!self->outer || !self->outer->extension_stands ||
        (size_t)(one - self->wishes) < self->designed_count) {
        forget_extension(self);
    }
}

void survey_set_targets(survey *self, json_t *usable) {
    json_decref(self->usable);
    self->usable = usable;
}

static bool is_failing(const survey *self, const char *target) {
    return field_integer(json_object_get(self->used, target), "failures") >= TARGET_FAILURES_MAX;
}

/* The job keeps to the targets that it has used, since each new one must be compared with them. It
 * leaves one that keeps failing, if it has another. */
static bool may_use(const survey *self, const char *target) {
    size_t sound = 0, sound_and_used = 0;
    const char *name = NULL;
    json_t *unused = NULL;
    json_object_foreach (self->usable, name, unused) {
        sound += !is_failing(self, name);
        sound_and_used += !is_failing(self, name) && json_object_get(self->used, name);
    }
    if (is_failing(self, target)) {
        return sound == 0;
    }
    return !self->outer || json_object_get(self->used, target) ||
           (double)sound_and_used < self->settings->target_count;
}

static bool is_settled(const survey *self, const wish *one) {
    return one->done > 0 || one->abandoned >= STARTS_MAX || one->failed >= (self->outer ? 2 : 1);
}

/* One that failed is tried once more, on another target. `target` is NULL for one that must be
 * tried. */
static wish *open_wish(survey *self, const char *target) {
    while (self->cursor < self->count && is_settled(self, &self->wishes[self->cursor])) {
        self->cursor++;
    }
    for (wish *one = self->wishes + self->cursor; one < self->wishes + self->count; one++) {
        if (!is_settled(self, one) && !one->running &&
            (!one->failed || (target && strcmp(one->failed_on, target) != 0))) {
            return one;
        }
    }
    return NULL;
}

static void extend(survey *self) {
    const job *settings = self->settings;
    if (!self->outer || !self->outer->extend || self->is_extended ||
        (double)self->running >= settings->target_count || open_wish(self, NULL)) {
        return;
    }
    dataset known = dataset_of_points(settings, self->points);
    dataset unknown = dataset_make(settings->factors, settings->responses);
    for (size_t i = 0; i < json_array_size(self->points); i++) {
        const json_t *point = json_array_get(self->points, i);
        uint32_t levels[FACTORS_MAX];
        if (!stored_point_has_value(point) &&
            dataset_find_levels(&settings->factors, json_object_get(point, "factors"), levels)) {
            dataset_add_row(&unknown, levels);
        }
    }
    add_wishes(self, self->outer->extend(settings, &known, &unknown));
    dataset_free(&unknown);
    dataset_free(&known);
    self->is_extended = true;
}

/* The testbed time that a new point may have: INFINITY without a budget, and zero if too little is
 * left for it to be of use. */
static double allowance_s(const survey *self) {
    const job *settings = self->settings;
    if (!self->outer || settings->budget_s < 0) {
        return INFINITY;
    }
    bool searches = job_searches(settings);
    double left_s = settings->budget_s - self->spent_s - self->reserved_s;
    double least_s = self->done > 0 ? self->done_s / (double)self->done : 0;
    double trial_s = trial_full_seconds(settings);
    double share_s = fmax(left_s / (settings->target_count - (double)self->running),
                          fmax(least_s, trial_s * (searches ? USUAL_SEARCH_TRIALS
                                                            : (double)job_point_trials(settings))));
    double most_s = searches ? MOST_SEARCH_TRIALS * trial_s : INFINITY;
    return left_s > 0 && left_s >= least_s && !self->is_starved
               ? fmin(fmin(share_s, left_s), most_s)
               : 0;
}

static bool may_begin(const survey *self) {
    return (double)self->running < self->settings->target_count && allowance_s(self) > 0 &&
           self->failures_in_a_row < FAILURES_MAX;
}

bool survey_has_work(survey *self, const char *target) {
    if (!may_begin(self) || !may_use(self, target)) {
        return false;
    }
    extend(self);
    return open_wish(self, target) != NULL;
}

/* The peak of the nearest setting, or NaN. */
static double nearest_peak(const survey *self, const json_t *setting) {
    const factor_list *factors = &self->settings->factors;
    uint32_t levels[FACTORS_MAX];
    double ours[FACTORS_MAX], theirs[FACTORS_MAX], least = INFINITY, peak = NAN;
    if (!dataset_find_levels(factors, setting, levels)) {
        return NAN;
    }
    space_place(factors, levels, ours);
    dataset known = dataset_of_points(self->settings, self->points);
    for (size_t i = 0; i < known.row_count; i++) {
        space_place(factors, dataset_levels(&known, i), theirs);
        if (space_distance(factors, ours, theirs) <= least) {
            least = space_distance(factors, ours, theirs);
            peak = *dataset_value(&known, i, 0);
        }
    }
    dataset_free(&known);
    return peak;
}

static size_t shared_levels(const wish *one, const wish *other) {
    size_t count = 0;
    const char *name = NULL;
    json_t *level = NULL;
    json_object_foreach (json_object_get(one->name, "setting"), name, level) {
        count += json_equal(level, json_object_get(json_object_get(other->name, "setting"), name))
                     ? 1
                     : 0;
    }
    return count;
}

/* After several failures, the one that is least like the last of them: one level may be at fault,
 * and the order may have put all its settings together. */
static const wish *next_wish(survey *self, const char *target) {
    const wish *best = open_wish(self, target), *failed = &self->wishes[self->last_ended];
    for (const wish *one = best;
         self->failures_in_a_row >= TARGET_FAILURES_MAX && one < self->wishes + self->count;
         one++) {
        best = is_untouched(one) && shared_levels(one, failed) < shared_levels(best, failed) ? one
                                                                                             : best;
    }
    return best;
}

json_t *survey_next(survey *self, const char *target) {
    const wish *one = next_wish(self, target);
    if (self->outer && self->common != SIZE_MAX &&
        field_number(json_object_get(self->used, target), "common") != (double)self->common) {
        one = &self->wishes[self->common];
    }
    json_t *plan = json_copy(one->name);
    if (!isinf(allowance_s(self))) {
        json_object_set_new(plan, "budget_s", json_real(allowance_s(self)));
    }
    double peak = self->outer && job_searches(self->settings)
                      ? nearest_peak(self, json_object_get(plan, "setting"))
                      : NAN;
    if (!isnan(peak)) {
        load_range range = load_range_make(self->settings);
        json_object_set_new(plan, "start_rate", json_real(load_range_fit(&range, peak)));
    }
    return plan;
}

static bool wants_more(survey *self) {
    extend(self);
    bool wants = open_wish(self, NULL) != NULL;
    const char *name = NULL;
    json_t *unused = NULL;
    json_object_foreach (self->usable, name, unused) {
        wants = wants || (open_wish(self, name) && may_use(self, name));
    }
    return wants;
}

bool survey_is_over(survey *self) {
    return self->running == 0 && (!may_begin(self) || !wants_more(self));
}

const char *survey_failure(const survey *self) {
    const char *reason = NULL;
    for (size_t i = json_array_size(self->points); i-- > 0;) {
        const json_t *point = json_array_get(self->points, i);
        if (self->outer ? stored_point_has_value(point) : field_is(point, "state", "done")) {
            return NULL;
        }
        bool lacks_response = self->outer && field_is(point, "state", "done") &&
                              field_is(json_object_get(point, "result"), "limited_by", "response");
        const char *own = field_text(point, lacks_response ? "summary" : "error");
        reason = reason || !*own ? reason : own;
    }
    return reason;
}

conclusion survey_conclude(survey *self) {
    if (!self->outer) {
        return survey_result_of_one(self->settings, self->points);
    }
    bool is_complete = self->running == 0 && !self->is_starved && !wants_more(self);
    const char *limit = is_complete                                ? NULL
                        : self->failures_in_a_row >= FAILURES_MAX  ? "failures"
                        : !self->running && allowance_s(self) == 0 ? "budget"
                                                                   : "interrupted";
    return survey_result(self->settings, self->points, limit);
}
