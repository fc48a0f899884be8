#include "coordinator/study/study.h"

#include <math.h>

#include "coordinator/job/json.h"

study *study_new(const job *settings, const json_t *earlier) {
    study *self = job_searches(settings)           ? peak_study_new(settings, earlier)
                  : settings->study == STUDY_LOAD  ? load_study_new()
                  : settings->study == STUDY_CURVE ? curve_study_new(settings)
                                                   : repeats_study_new();
    self->settings = settings;
    return self;
}

void study_destroy(study **self) {
    if (*self) {
        (*self)->methods->destroy(*self);
        *self = NULL;
    }
}

bool study_next(study *self, trial_plan *plan) {
    return self->methods->next(self, plan);
}

void study_tell(study *self, const json_t *figures) {
    trial_summary trial = trial_summarize(figures);
    self->spent_s += trial.bench_seconds;
    if (field_is_true(figures, "lost")) {
        return;
    }
    self->invalid_streak = trial.valid ? 0 : self->invalid_streak + 1;
    self->methods->tell(self, figures);
}

conclusion study_conclude(const study *self) {
    return self->methods->conclude(self);
}

double study_allowance_s(const study *self) {
    return self->settings->budget_s > 0 ? self->settings->budget_s - self->spent_s : INFINITY;
}

void conclusion_store(conclusion end, json_t *into) {
    json_object_set_new(into, "summary", json_text(end.summary));
    json_object_set_new(into, "met_aim", json_boolean(end.met_aim));
    json_object_set_new(into, "result", end.result);
}
