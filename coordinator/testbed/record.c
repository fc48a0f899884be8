#include "coordinator/testbed/record.h"

#include <math.h>

#include "common/text.h"
#include "coordinator/study/caveats.h"
#include "coordinator/study/figures.h"
#include "coordinator/study/json.h"
#include "coordinator/testbed/precedent.h"

static json_t *first_document(const job *settings, const char *owner, json_t *notes) {
    json_t *limits = json_object();
    for (size_t i = 0; i < LIMIT_COUNT; i++) {
        json_object_set_new(
            limits, LIMIT_NAMES[i],
            json_figure(settings->limits_s[i] > 0 ? settings->limits_s[i] * 1e3 : NAN));
    }
    return json_pack("{sn so ss ss sn sn sO ss so sn sn ss so sf sn sO so s[] sn s[]}", "job",
                     "name", json_text(settings->name), "study", STUDY_NAMES[settings->study],
                     "state", "running", "summary", "error", "notes", notes, "target",
                     settings->target, "owner", json_text(owner), "created", "finished", "version",
                     NFSPEAK_VERSION, "seed", json_count((uint64_t)settings->seed), "bench_seconds",
                     0.0, "result", "settings", settings->settings, "limits_ms", limits, "agents",
                     "fileset", "trials");
}

record *record_new(history *store, job *settings, const char *owner, error *err) {
    record *self = memory_new(1, sizeof *self);
    json_t *notes = json_array();
    json_t *earlier = precedent_seed(store, settings, notes, err)
                          ? precedent_trials(store, settings, notes, err)
                          : NULL;
    *self = (record){.settings = settings,
                     .store = store,
                     .question = study_new(settings, earlier),
                     .document = first_document(settings, owner, notes),
                     .reused_count = json_array_size(earlier)};
    if (!earlier || !history_add_job(store, self->document, job_conditions(settings).text, err)) {
        record_destroy(&self);
    }
    json_decref(earlier);
    json_decref(notes);
    return self;
}

void record_destroy(record **self) {
    if (*self) {
        study_destroy(&(*self)->question);
        json_decref((*self)->document);
        free(*self);
        *self = NULL;
    }
}

size_t record_trial_count(const record *self) {
    return json_array_size(json_object_get(self->document, "trials"));
}

bool record_trial(record *self, measurement *trial, double bench_seconds, error *err) {
    json_t *figures = figures_of_trial(trial, record_trial_count(self) + 1, bench_seconds);
    json_array_append_new(json_object_get(self->document, "trials"), figures);
    study_tell(self->question, figures);
    json_object_set_new(self->document, "bench_seconds",
                        json_figure(round(self->question->spent_s * 1e6) / 1e6));

    arena parts = {0};
    const Msg__Tally *counts = tally_to_message(&trial->counts, &parts);
    uint8_t *packed = arena_new(&parts, msg__tally__get_packed_size(counts), 1);
    blob bytes = {packed, msg__tally__pack(counts, packed)};
    bool ok =
        history_add_trial(self->store, json_integer_value(json_object_get(self->document, "job")),
                          figures, bytes, err);
    arena_clear(&parts);
    return ok;
}

bool record_set(record *self, const char *field, json_t *value, error *err) {
    json_object_set_new(self->document, field, value);
    return history_update_job(self->store, self->document, err);
}

void record_note(record *self, const char *format, ...) {
    char text[1400];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    json_t *notes = json_object_get(self->document, "notes"), *note = json_text(text);
    for (size_t i = 0; i < json_array_size(notes); i++) {
        if (json_equal(json_array_get(notes, i), note)) {
            json_decref(note);
            return;
        }
    }
    json_array_append_new(notes, note);
}

bool record_finish(record *self, const char *state, const char *failure, error *err) {
    json_t *document = self->document;
    conclusion end = study_conclude(self->question);
    self->met_aim = end.met_aim;
    caveats_add(json_object_get(document, "trials"), json_object_get(document, "notes"));
    json_object_set_new(document, "state", json_string(state));
    json_object_set_new(document, "error", json_text(failure));
    json_object_set_new(document, "summary", json_text(end.summary));
    return record_set(self, "result", end.result, err);
}
