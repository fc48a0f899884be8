#include "coordinator/testbed/point.h"

#include <math.h>

#include "common/text.h"
#include "common/units.h"
#include "coordinator/job/demand.h"
#include "coordinator/job/json.h"
#include "coordinator/study/figures.h"
#include "coordinator/testbed/precedent.h"

enum {
    LOSSES_MAX = 4,
    POINT_INDEX_SHIFT = 24
};

/* What the point needs to be taken up again, and no reader does. */
static json_t *working(const point *self) {
    return json_object_get(self->row, "working");
}

static void save(point *self) {
    conclusion_store(study_conclude(self->question), self->row);
    json_object_set_new(self->row, "bench_seconds",
                        json_figure(round(self->question->spent_s * 1e6) / 1e6));
    record_save_point(self->account, self->row);
}

/* So that the job's settings say what it ran with, and repeat it. */
static void show_in_job(point *self) {
    static const char *const keys[] = {"start_rate", "revision"};
    json_t *document = self->account->document, *level = NULL;
    bool is_only_point = !job_has_many_points(self->settings);
    for (size_t i = 0; is_only_point && i < COUNT_OF(keys); i++) {
        json_t *value = json_object_get(self->settings->settings, keys[i]);
        if (value) {
            json_object_set(json_object_get(document, "settings"), keys[i], value);
        }
    }
    if (is_only_point) {
        record_set(self->account, "target", json_incref(json_object_get(self->row, "target")));
    }
    const char *name = NULL;
    char defaults[600] = "";
    json_object_foreach (json_object_get(self->row, "factors"), name, level) {
        if (!factor_list_find(&self->account->settings->factors, name)) {
            text_append(defaults, sizeof defaults, "%s%s=%s", *defaults ? ", " : "", name,
                        json_string_value(level));
        }
    }
    if (*defaults) {
        record_note(self->account, "These factors of the target were at their defaults: %s.",
                    defaults);
    }
}

static bool replay(point *self, error *err) {
    json_t *trials = history_trials(
        self->account->store,
        (trial_choice){self->account->number, .point = field_integer(self->row, "point")}, err);
    for (; self->trial_count < json_array_size(trials); self->trial_count++) {
        study_tell(self->question, json_array_get(trials, self->trial_count));
    }
    json_decref(trials);
    return trials != NULL;
}

static bool make_study(point *self, const pool_target *target, error *err) {
    record *account = self->account;
    self->settings = job_bind(account->settings, target->name, target->url, target->revision,
                              json_object_get(self->row, "factors"), err);
    if (!self->settings) {
        return false;
    }
    if (json_object_get(working(self), "budget_s")) {
        self->settings->budget_s = field_number(working(self), "budget_s");
    }
    json_t *earlier = precedent_seed(account, self->settings, working(self), err)
                          ? precedent_trials(account, self->settings, working(self), err)
                          : NULL;
    self->question = earlier ? study_new(self->settings, earlier) : NULL;
    self->reused_count = json_array_size(earlier);
    json_decref(earlier);
    return self->question != NULL;
}

bool point_take(record *account, const pool_target *target, point **taken, error *err) {
    point *self = *taken = memory_new(1, sizeof *self);
    *self = (point){.account = account, .row = json_incref(record_point_on(account, target->name))};
    if (self->row) {
        return make_study(self, target, err) && replay(self, err);
    }
    self->row = record_new_point(account, target, survey_next(account->course, target->name));
    record_add_point(account, self->row);
    if (!make_study(self, target, err)) {
        return false;
    }
    json_object_set_new(self->row, "conditions", json_string(job_conditions(self->settings).text));
    show_in_job(self);
    save(self);
    return true;
}

void point_destroy(point **self) {
    if (*self) {
        study_destroy(&(*self)->question);
        job_destroy(&(*self)->settings);
        json_decref((*self)->row);
        free(*self);
        *self = NULL;
    }
}

uint64_t point_trial_index(const point *self) {
    return ((uint64_t)(field_integer(self->row, "point") - 1) << POINT_INDEX_SHIFT) +
           self->reused_count + self->trial_count;
}

void point_add_figures(point *self, json_t *figures, blob histograms) {
    record *account = self->account;
    json_object_set_new(figures, "trial", json_count(++account->trial_count));
    json_object_set(figures, "point", json_object_get(self->row, "point"));
    if (job_has_many_points(self->settings)) {
        json_object_set(figures, "factors", json_object_get(working(self), "setting"));
    }
    self->trial_count++;
    study_tell(self->question, figures);
    if (!field_is_true(figures, "lost")) {
        json_object_del(working(self), "losses");
    }
    ledger_trial(account->changes, account->number, figures, histograms);
    json_decref(figures);
    save(self);
}

void point_add_trial(point *self, measurement *trial, double bench_seconds) {
    json_t *figures = figures_of_trial(trial, 0, bench_seconds);
    arena parts = {0};
    const Msg__Tally *counts = tally_to_message(&trial->counts, &parts);
    uint8_t *packed = arena_new(&parts, msg__tally__get_packed_size(counts), 1);
    point_add_figures(self, figures, (blob){packed, msg__tally__pack(counts, packed)});
    arena_clear(&parts);
}

bool point_survives_loss(point *self) {
    json_int_t losses = field_integer(working(self), "losses") + 1;
    json_object_set_new(working(self), "losses", json_integer(losses));
    record_save_point(self->account, self->row);
    return losses <= LOSSES_MAX;
}
