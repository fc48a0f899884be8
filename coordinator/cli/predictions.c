/* The predict command, which estimates from a stored job. */
#include "coordinator/cli/predictions.h"

#include <string.h>

#include "common/log.h"
#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/report/surface_view.h"
#include "coordinator/study/selfscale.h"
#include "coordinator/study/surface.h"

json_t *predictions_levels(const invocation *given) {
    json_t *wanted = json_object();
    for (size_t i = 0; i < given->keys.count; i++) {
        const assignment *item = &given->keys.items[i];
        json_object_set_new_nocheck(wanted, item->key + strlen(FACTOR_PREFIX),
                                    json_text(item->value));
    }
    return wanted;
}

static selfscale_model *model_of(const json_t *stored, error *err) {
    selfscale_model *model = selfscale_model_new(json_object_get(stored, "result"), err);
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
    json_t *stored = NULL, *wanted = predictions_levels(given);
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
