#include "coordinator/testbed/record.h"

#include <math.h>

#include "common/text.h"
#include "common/units.h"
#include "coordinator/job/demand.h"
#include "coordinator/job/differences.h"
#include "coordinator/job/json.h"
#include "coordinator/study/caveats.h"
#include "coordinator/testbed/baseline.h"
#include "coordinator/testbed/reuse.h"
#include "db/job_state.h"

enum {
    NOTES_MAX = 100,
    /* They are all in memory at once. */
    CAVEAT_TRIALS_MAX = 4000,
    /* A job of many points spends at most one part in this many of its time on interim results. */
    CONCLUDING_SHARE = 30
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
    if (!self->settings ||
        !baseline_load(store, self->settings, &self->baseline, &self->differences, err)) {
        record_destroy(&self);
        return NULL;
    }
    self->settings->baseline = self->baseline.row_count > 0 ? &self->baseline : NULL;
    self->folders = json_object_get(self->document, "folders");
    self->trial_count = (size_t)field_integer(self->document, "trial_count");
    self->hook_count = (size_t)field_integer(self->document, "hook_count");
    self->course = survey_new(self->settings, self->points);
    self->running = json_object();
    for (size_t i = 0; i < json_array_size(self->points); i++) {
        json_t *point = json_array_get(self->points, i);
        if (field_is(point, "state", "running")) {
            json_object_set(self->running, field_text(point, "target"), point);
        }
    }
    return self;
}

void record_destroy(record **self) {
    if (*self) {
        survey_destroy(&(*self)->course);
        json_decref((*self)->running);
        dataset_free(&(*self)->baseline);
        json_decref((*self)->differences);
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

void record_start(record *self, const pool *hardware) {
    if (*field_text(self->document, "started") || record_is_stopping(self)) {
        return;
    }
    json_object_set_new(self->document, "state", json_string("running"));
    record_set(self, "started", json_string(units_date(clock_date_s()).text));
    if (json_array_size(self->differences) > 0) {
        record_note(self, "Job %.0f is not quite the same question, since it differs in %s.",
                    self->settings->expected, differences_names(self->differences).text);
    }
    if (self->settings->reuse && job_has_many_points(self->settings)) {
        error err;
        if (!reuse_points(self, hardware, &err)) {
            record_fail(self, err.message);
        }
        survey_destroy(&self->course);
        self->course = survey_new(self->settings, self->points);
    }
}

static void conclude(record *self) {
    int64_t started_ns = clock_now_ns();
    conclusion_store(survey_conclude(self->course), self->document);
    ledger_result(self->changes, self->document);
    self->conclude_ns = started_ns + CONCLUDING_SHARE * (clock_now_ns() - started_ns);
}

json_t *record_new_point(const record *self, const pool_target *target, json_t *working) {
    return json_pack("{so ss ss ss so so sn ss so}", "point",
                     json_count(json_array_size(self->points) + 1), "state", "running", "target",
                     target->name, "url", target->url, "revision", json_text(target->revision),
                     "factors", demand_levels(target, json_object_get(working, "setting")), "error",
                     "conditions", "", "working", working);
}

void record_add_point(record *self, json_t *point) {
    json_array_append(self->points, point);
    json_object_set(self->running, field_text(point, "target"), point);
    survey_begin_point(self->course, point);
}

void record_save_point(record *self, const json_t *point) {
    ledger_point(self->changes, self->number, point);
    if (!job_has_many_points(self->settings) ||
        (!field_is(point, "state", "running") && clock_now_ns() >= self->conclude_ns)) {
        conclude(self);
    }
}

void record_end_point(record *self, json_t *point, const char *state, const char *reason) {
    json_object_set_new(point, "state", json_string(state));
    json_object_set_new(point, "error", json_text(reason));
    json_object_del(self->running, field_text(point, "target"));
    survey_end_point(self->course, point);
    record_save_point(self, point);
    if (field_is(point, "state", "abandoned")) {
        record_note(self, "A point was given up, and its trials do not count: %s.", reason);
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
    return json_object_get(self->running, target);
}

bool record_has_work(const record *self, const char *target) {
    return !record_is_stopping(self) && !record_has_ended(self) &&
           survey_has_work(self->course, target);
}

bool record_is_over(const record *self) {
    return record_is_stopping(self) || record_has_ended(self) || survey_is_over(self->course);
}

bool record_has_ended(const record *self) {
    return job_state_is_final(self->document);
}

void record_finish(record *self) {
    json_t *document = self->document;
    if (survey_failure(self->course)) {
        record_fail(self, survey_failure(self->course));
    }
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
    json_array_extend(json_object_get(document, "notes"),
                      json_object_get(json_object_get(document, "result"), "warnings"));
    error ignored;
    json_t *trials = history_trials(
        self->store, (trial_choice){self->number, .limit = CAVEAT_TRIALS_MAX}, &ignored);
    size_t note_count = json_array_size(json_object_get(document, "notes"));
    caveats_add(trials, json_object_get(document, "notes"));
    if (self->trial_count > CAVEAT_TRIALS_MAX &&
        json_array_size(json_object_get(document, "notes")) > note_count) {
        record_note(self, "Those counts are of the first %d trials.", CAVEAT_TRIALS_MAX);
    }
    json_decref(trials);
    json_object_set_new(document, "finished", json_string(units_date(clock_date_s()).text));
    record_set(self, "state", json_string(state));
}
