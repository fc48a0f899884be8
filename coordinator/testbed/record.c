#include "coordinator/testbed/record.h"

#include <math.h>

#include "common/text.h"
#include "common/units.h"
#include "coordinator/job/demand.h"
#include "coordinator/job/json.h"
#include "coordinator/study/caveats.h"
#include "coordinator/study/study.h"

enum {
    /* How often a point may be begun, if its target keeps falling ill. */
    STARTS_MAX = 3,
    NOTES_MAX = 100
};

json_int_t record_create(history *store, const job *settings, const char *owner, const char *ticket,
                         error *err) {
    json_t *limits = json_object();
    for (size_t i = 0; i < LIMIT_COUNT; i++) {
        json_object_set_new(
            limits, LIMIT_NAMES[i],
            json_figure(settings->limits_s[i] > 0 ? settings->limits_s[i] * 1e3 : NAN));
    }
    json_t *fields = json_pack(
        "{so ss ss so ss so sO so ss? so}", "name", json_text(settings->name), "study",
        STUDY_NAMES[settings->study], "target", settings->target_label, "owner", json_text(owner),
        "version", NFSPEAK_VERSION, "seed", json_count((uint64_t)settings->seed), "settings",
        settings->settings, "limits_ms", limits, "ticket", ticket, "demand", demand_of(settings));
    json_int_t number = history_add_job(store, fields, err);
    json_decref(fields);
    return number;
}

record *record_load(history *store, ledger *changes, json_int_t number, error *err) {
    record *self = memory_new(1, sizeof *self);
    *self = (record){.number = number, .store = store, .changes = changes};
    self->document = history_job(store, number, HISTORY_BRIEF, err);
    self->points = self->document ? history_points(store, number, err) : NULL;
    self->settings =
        self->points ? job_from_settings(json_object_get(self->document, "settings"), err) : NULL;
    if (!self->settings) {
        record_destroy(&self);
        return NULL;
    }
    self->folders = json_object_get(self->document, "folders");
    self->trial_count = (size_t)field_integer(self->document, "trial_count");
    self->hook_count = (size_t)field_integer(self->document, "hook_count");
    return self;
}

void record_destroy(record **self) {
    if (*self) {
        job_destroy(&(*self)->settings);
        json_decref((*self)->document);
        json_decref((*self)->points);
        free(*self);
        *self = NULL;
    }
}

void record_set(record *self, const char *field, json_t *value) {
    json_object_set_new(self->document, field, value);
    ledger_job(self->changes, self->document);
}

void record_note(record *self, const char *format, ...) {
    char text[1400];
    TEXT_FORMAT_PLAIN(text, format);
    json_t *notes = json_object_get(self->document, "notes");
    for (size_t i = 0; i < json_array_size(notes); i++) {
        if (strcmp(text_at(notes, i), text) == 0) {
            return;
        }
    }
    if (json_array_size(notes) < NOTES_MAX) {
        json_array_append_new(notes, json_string(text));
        ledger_job(self->changes, self->document);
    }
}

static json_t *last_point(const record *self) {
    return json_array_get(self->points, json_array_size(self->points) - 1);
}

/* The answer so far is that of the one point. */
static void conclude(record *self) {
    static const char *const fields[] = {"summary", "met_aim", "result"};
    const json_t *point = last_point(self);
    for (size_t i = 0; point && i < COUNT_OF(fields); i++) {
        json_object_set(self->document, fields[i], json_object_get(point, fields[i]));
    }
    if (!point || field_is(point, "state", "abandoned")) {
        study *question = study_new(self->settings, NULL);
        conclusion_store(study_conclude(question), self->document);
        study_destroy(&question);
    }
}

void record_save_point(record *self, const json_t *point) {
    ledger_point(self->changes, self->number, point);
    conclude(self);
    ledger_job(self->changes, self->document);
}

void record_end_point(record *self, json_t *point, const char *state, const char *reason) {
    json_object_set_new(point, "state", json_string(state));
    json_object_set_new(point, "error", json_text(reason));
    record_save_point(self, point);
    if (field_is(point, "state", "abandoned")) {
        record_note(self, "A point was given up, and its trials do not count: %s.", reason);
    }
    if (field_is(point, "state", "failed") ||
        (field_is(point, "state", "abandoned") && json_array_size(self->points) >= STARTS_MAX)) {
        record_fail(self, reason);
    }
}

void record_set_folder(record *self, const char *target, json_t *folder) {
    if (folder) {
        json_object_set_new(self->folders, target, folder);
    } else {
        json_object_del(self->folders, target);
    }
    ledger_job(self->changes, self->document);
}

void record_lose_folder(record *self, const char *target, const char *reason) {
    const json_t *folder = json_object_get(self->folders, target);
    if (folder) {
        record_note(self, "The folder %s may be left on %.300s: %s. `nfspeak clean` removes it.",
                    field_text(folder, "name"), field_text(folder, "url"), reason);
        record_set_folder(self, target, NULL);
    }
}

bool record_is_stopping(const record *self) {
    return *field_text(self->document, "cancelled_by") || *field_text(self->document, "error");
}

void record_cancel(record *self, const char *by) {
    if (!record_is_over(self)) {
        record_set(self, "cancelled_by", json_text(by));
    }
}

void record_fail(record *self, const char *reason) {
    if (!record_is_stopping(self) && !record_has_ended(self)) {
        record_set(self, "error", json_text(reason));
    }
}

json_t *record_point_on(const record *self, const char *target) {
    for (size_t i = json_array_size(self->points); i-- > 0;) {
        json_t *point = json_array_get(self->points, i);
        if (field_is(point, "state", "running") && field_is(point, "target", target)) {
            return point;
        }
    }
    return NULL;
}

bool record_has_work(const record *self, const char *target) {
    (void)target;
    return !record_is_over(self) && !field_is(last_point(self), "state", "running");
}

json_t *record_next_levels(const record *self, const char *target) {
    (void)target;
    json_t *levels = json_object();
    for (size_t i = 0; i < self->settings->factors.count; i++) {
        const factor *item = &self->settings->factors.items[i];
        json_object_set_new(levels, item->name, json_string(item->levels[0]));
    }
    return levels;
}

bool record_is_over(const record *self) {
    return record_is_stopping(self) || record_has_ended(self) ||
           field_is(last_point(self), "state", "done");
}

bool record_has_ended(const record *self) {
    return !field_is(self->document, "state", "queued") &&
           !field_is(self->document, "state", "running");
}

void record_finish(record *self) {
    json_t *document = self->document;
    const char *state = *field_text(document, "error")          ? "failed"
                        : *field_text(document, "cancelled_by") ? "cancelled"
                                                                : "done";
    for (size_t i = 0; i < json_array_size(self->points); i++) {
        json_t *point = json_array_get(self->points, i);
        if (field_is(point, "state", "running")) {
            record_end_point(self, point, "cancelled", NULL);
        }
    }
    conclude(self);
    error ignored;
    ledger_commit(self->changes);
    json_t *trials = history_trials(self->store, self->number, 0, 0, &ignored);
    caveats_add(trials, json_object_get(document, "notes"));
    json_decref(trials);
    json_object_set_new(document, "finished", json_string(units_date(clock_date_s()).text));
    record_set(self, "state", json_string(state));
}
