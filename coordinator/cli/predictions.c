/* The commands that estimate from stored jobs: predict and compare. */
#include <math.h>
#include <string.h>

#include "common/log.h"
#include "common/text.h"
#include "coordinator/cli/command.h"
#include "coordinator/job/csv_file.h"
#include "coordinator/job/json.h"
#include "coordinator/report/selfscale_view.h"
#include "coordinator/report/surface_view.h"
#include "coordinator/study/selfscale.h"
#include "coordinator/study/surface.h"

#define NAME_COLUMN "name"

/* Figure 16 of Chen and Patterson, in the order of SCALE_KEYS. */
static const struct {
    const char *name;
    double workload[SCALE_COUNT];
} USUAL_WORKLOADS[] = {{"workstation", {1 << 20, 4 << 10, 0.8, 0.8, 1}},
                       {"large_utility", {10 << 20, 8 << 10, 0.6, 0.9, 1}},
                       {"scientific_write", {250 << 20, 100 << 10, 0.2, 0.5, 1}},
                       {"scientific_read", {250 << 20, 100 << 10, 0.8, 0.5, 1}},
                       {"database", {500 << 20, 4 << 10, 0.2, 0.1, 2}}};

/* What --set gave, as an object of text. */
static json_t *levels_given(const invocation *given) {
    json_t *wanted = json_object();
    for (size_t i = 0; i < given->keys.count; i++) {
        const assignment *item = &given->keys.items[i];
        json_object_set_new_nocheck(wanted, item->key + strlen(FACTOR_PREFIX),
                                    json_text(item->value));
    }
    return wanted;
}

static selfscale_model *model_of(const json_t *stored, error *err) {
    selfscale_model *model = field_is(stored, "study", STUDY_NAMES[STUDY_SELFSCALE]) ||
                                     FAIL(err, "it is not a selfscale study")
                                 ? selfscale_model_new(json_object_get(stored, "result"), err)
                                 : NULL;
    if (!model) {
        error_prefix(err, "job %lld", field_integer(stored, "job"));
    }
    return model;
}

static json_t *predict_from(const json_t *stored, const json_t *wanted, error *err) {
    const json_t *result = json_object_get(stored, "result");
    if (field_is(stored, "study", STUDY_NAMES[STUDY_SELFSCALE])) {
        double workload[SCALE_COUNT];
        selfscale_model *model =
            selfscale_read_workload(wanted, workload, err) ? model_of(stored, err) : NULL;
        json_t *predicted = model ? selfscale_model_predict(model, workload) : NULL;
        selfscale_model_destroy(&model);
        return predicted;
    }
    if (!field_is(stored, "study", STUDY_NAMES[STUDY_SURFACE]) || !json_is_object(result)) {
        error_set(err, "job %lld %s", field_integer(stored, "job"),
                  json_is_object(result) ? "is neither a surface nor selfscale, so it has no model"
                                         : "has no result yet");
        return NULL;
    }
    return surface_predict(result, wanted, err);
}

int command_predict(const invocation *given, error *err) {
    json_t *stored = NULL, *wanted = levels_given(given);
    int status = command_load_job(given, false, &stored, err);
    json_t *result = stored ? predict_from(stored, wanted, err) : NULL;
    json_t *all = result ? json_pack("{sO sO so}", "job", json_object_get(stored, "job"), "study",
                                     json_object_get(stored, "study"), "result", result)
                         : NULL;
    const json_t *warnings = json_object_get(result, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++) {
        log_line("Warning: %s", text_at(warnings, i));
    }
    if (all && given->options[OPTION_JSON]) {
        command_print_json(all);
    } else if (all) {
        surface_view_prediction(result, stdout);
    }
    status = stored && !all ? STATUS_BAD_INPUT : status;
    json_decref(all);
    json_decref(wanted);
    json_decref(stored);
    return status;
}

typedef struct {
    selfscale_model *models[2];
    json_t *workloads;
} comparison;

/* The two errors are taken to be independent. */
static void compare_on(comparison *self, const char *name, const double *workload) {
    json_t *old = selfscale_model_predict(self->models[0], workload),
           *new = selfscale_model_predict(self->models[1], workload);
    double baseline = field_number(old, "predicted"), candidate = field_number(new, "predicted"),
           ratio = candidate / baseline;
    double spread = exp(hypot(log(field_number(old, "high") / baseline),
                              log(field_number(new, "high") / candidate)));
    json_array_append_new(
        self->workloads,
        json_pack("{so sO so so so so so sb}", "name", json_text(name), "factors",
                  json_object_get(old, "factors"), "baseline", json_exact(baseline), "candidate",
                  json_exact(candidate), "ratio", json_exact(ratio), "low",
                  json_exact(ratio / spread), "high", json_exact(ratio * spread), "extrapolated",
                  field_is_true(old, "extrapolated") || field_is_true(new, "extrapolated")));
    json_decref(old);
    json_decref(new);
}

static bool compare_on_named(comparison *self, const char *name, json_t *named, error *err) {
    double workload[SCALE_COUNT];
    bool ok = selfscale_read_workload(named, workload, err);
    if (ok) {
        compare_on(self, name, workload);
    }
    json_decref(named);
    return ok;
}

static bool compare_on_file(comparison *self, const char *path, error *err) {
    csv_table table;
    bool ok = csv_read(path, SCALE_KEYS[SCALE_DEPTH], &table, err) &&
              (table.row_count > 1 || FAIL(err, "%.300s has a header and no rows", path));
    for (size_t row = 1; ok && row < table.row_count; row++) {
        json_t *named = json_object();
        label number = units_exact(UNIT_COUNT, (double)row);
        const char *name = number.text;
        for (size_t column = 0; column < table.column_count; column++) {
            if (strcasecmp(csv_cell(&table, 0, column), NAME_COLUMN) == 0) {
                name = csv_cell(&table, row, column);
            } else {
                json_object_set_new(named, csv_cell(&table, 0, column),
                                    json_text(csv_cell(&table, row, column)));
            }
        }
        ok = compare_on_named(self, name, named, err) ||
             FAIL_IN(err, "%.300s:%zu", path, table.lines[row]);
    }
    arena_clear(&table.storage);
    return ok;
}

static bool compare_all(const invocation *given, comparison *self, error *err) {
    const char *path = given->options[OPTION_WORKLOADS];
    for (size_t i = 0; !path && given->keys.count == 0 && i < COUNT_OF(USUAL_WORKLOADS); i++) {
        compare_on(self, USUAL_WORKLOADS[i].name, USUAL_WORKLOADS[i].workload);
    }
    return (!path || compare_on_file(self, path, err)) &&
           (given->keys.count == 0 || compare_on_named(self, "yours", levels_given(given), err));
}

int command_compare(const invocation *given, error *err) {
    json_t *stored[2] = {0};
    comparison self = {.workloads = json_array()};
    int status = STATUS_DONE;
    for (size_t i = 0; status == STATUS_DONE && i < COUNT_OF(stored); i++) {
        invocation one = *given;
        one.operands[0] = given->operands[i];
        status = command_load_job(&one, false, &stored[i], err);
        self.models[i] = stored[i] ? model_of(stored[i], err) : NULL;
        status = stored[i] && !self.models[i] ? STATUS_BAD_INPUT : status;
    }
    status = status == STATUS_DONE && !compare_all(given, &self, err) ? STATUS_BAD_INPUT : status;
    json_t *all = json_pack("{sI sI ss s{so}}", "baseline", field_integer(stored[0], "job"),
                            "candidate", field_integer(stored[1], "job"), "study",
                            STUDY_NAMES[STUDY_SELFSCALE], "result", "workloads", self.workloads);
    if (status == STATUS_DONE && given->options[OPTION_JSON]) {
        command_print_json(all);
    } else if (status == STATUS_DONE) {
        selfscale_view_comparison(json_object_get(all, "result"), stdout);
    }
    json_decref(all);
    for (size_t i = 0; i < COUNT_OF(stored); i++) {
        selfscale_model_destroy(&self.models[i]);
        json_decref(stored[i]);
    }
    return status;
}
