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
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        json_t *value = json_object_get(self->settings->settings, keys[i]);
        if (value) {
            json_object_set(json_object_get(document, "settings"), keys[i], value);
        }
    }
    json_object_set(document, "target", json_object_get(self->row, "target"));
    const char *name = NULL;
    json_object_foreach (json_object_get(self->row, "factors"), name, level) {
        if (!factor_list_find(&self->account->settings->factors, name)) {
            record_note(self->account, "The target's factor %s was at its default, %s.", name,
                        json_string_value(level));
        }
    }
}

static json_t *new_row(const record *account, const pool_target *target) {
    json_t *chosen = record_next_levels(account, target->name);
    json_t *row = json_pack(
        "{so ss ss ss so so sn s{}}", "point", json_count(json_array_size(account->points) + 1),
        "state", "running", "target", target->name, "url", target->url, "revision",
        json_text(target->revision), "factors", demand_levels(target, chosen), "error", "working");
    json_decref(chosen);
    return row;
}

static bool replay(point *self, error *err) {
    json_t *trials = history_trials(self->account->store, self->account->number,
                                    field_integer(self->row, "point"), 0, err);
    for (; self->trial_count < json_array_size(trials); self->trial_count++) {
        study_tell(self->question, json_array_get(trials, self->trial_count));
    }
    json_decref(trials);
    return trials != NULL;
}

point *point_take(record *account, const pool_target *target, error *err) {
    point *self = memory_new(1, sizeof *self);
    json_t *interrupted = record_point_on(account, target->name);
    *self = (point){.account = account,
                    .row = interrupted ? json_incref(interrupted) : new_row(account, target)};
    self->settings = job_bind(account->settings, target->name, target->url, target->revision,
                              json_object_get(self->row, "factors"), err);
    json_t *earlier = self->settings && precedent_seed(account, self->settings, working(self), err)
                          ? precedent_trials(account, self->settings, working(self), err)
                          : NULL;
    self->question = earlier ? study_new(self->settings, earlier) : NULL;
    self->reused_count = json_array_size(earlier);
    json_decref(earlier);
    if (!self->question || (interrupted && !replay(self, err))) {
        point_destroy(&self);
    } else if (!interrupted) {
        json_object_set_new(self->row, "conditions",
                            json_string(job_conditions(self->settings).text));
        json_array_append(account->points, self->row);
        show_in_job(self);
        save(self);
    }
    return self;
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

void point_add_trial(point *self, measurement *trial, double bench_seconds) {
    record *account = self->account;
    json_t *figures = figures_of_trial(trial, ++account->trial_count, bench_seconds);
    json_object_set(figures, "point", json_object_get(self->row, "point"));
    self->trial_count++;
    study_tell(self->question, figures);
    if (!trial->lost_agent) {
        json_object_del(working(self), "losses");
    }
    arena parts = {0};
    const Msg__Tally *counts = tally_to_message(&trial->counts, &parts);
    uint8_t *packed = arena_new(&parts, msg__tally__get_packed_size(counts), 1);
    ledger_trial(account->changes, account->number, figures,
                 (blob){packed, msg__tally__pack(counts, packed)});
    arena_clear(&parts);
    json_decref(figures);
    save(self);
}

bool point_survives_loss(point *self) {
    json_int_t losses = field_integer(working(self), "losses") + 1;
    json_object_set_new(working(self), "losses", json_integer(losses));
    record_save_point(self->account, self->row);
    return losses <= LOSSES_MAX;
}
