#include "coordinator/report/text_view.h"

#include <string.h>

#include "common/memory.h"
#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/report/anomalies_view.h"
#include "coordinator/report/coverage_view.h"
#include "coordinator/report/screen_view.h"
#include "coordinator/report/selfscale_view.h"
#include "coordinator/report/surface_view.h"
#include "coordinator/report/trials_view.h"

void text_view_line(FILE *out, const char *prefix, const char *text) {
    char *plain = text_copy(text);
    text_make_plain(plain);
    fprintf(out, "%s%s\n", prefix, plain);
    free(plain);
}

label text_view_verdict(const json_t *trial) {
    label verdict = {""};
    if (!field_is_true(trial, "valid")) {
        text_append(verdict.text, sizeof verdict.text, "invalid");
    } else if (field_is_true(trial, "saturated")) {
        text_append(verdict.text, sizeof verdict.text, "saturated (%s)",
                    field_text(trial, "saturated_by"));
    } else {
        text_append(verdict.text, sizeof verdict.text, "ok");
    }
    return verdict;
}

/* How a study's result is shown in place of its trials, once the field `sign` has something in it.
 */
typedef struct {
    const char *study, *sign;
    void (*print)(const json_t *result, FILE *out);
} result_view;

static const result_view *view_of(const json_t *job) {
    static const result_view views[] = {{"surface", "best", surface_view_result},
                                        {"screen", "effects", screen_view_result},
                                        {"selfscale", "regions", selfscale_view_result},
                                        {"anomalies", "points", anomalies_view_result},
                                        {"coverage", NULL, coverage_view_result}};
    for (const result_view *view = views; view < views + COUNT_OF(views); view++) {
        const json_t *sign =
            view->sign ? json_object_get(json_object_get(job, "result"), view->sign) : job;
        if (field_is(job, "study", view->study) &&
            json_array_size(sign) + json_object_size(sign) > 0) {
            return view;
        }
    }
    return NULL;
}

void text_view_result(const json_t *job, FILE *out) {
    const json_t *notes = json_object_get(job, "notes"), *trials = json_object_get(job, "trials");
    if (*field_text(job, "summary")) {
        text_view_line(out, "", field_text(job, "summary"));
    }
    for (size_t i = 0; i < json_array_size(notes); i++) {
        text_view_line(out, "Note: ", text_at(notes, i));
    }
    const json_t *result = json_object_get(job, "result");
    const result_view *view = view_of(job);
    if (json_array_size(trials) == 0 && !view) {
        return;
    }
    fputc('\n', out);
    if (view) {
        view->print(result, out);
    } else if (field_is(job, "study", "load")) {
        trials_view_operations(job, json_array_get(trials, json_array_size(trials) - 1), out);
    } else {
        trials_view_list(trials, out);
    }
    if (!json_object_get(job, "job")) {
        return;
    }
    fputs(field_is(job, "study", "load") ? "" : "\n", out);
    double number = field_number(job, "job");
    if (*field_text(result, "next_job")) {
        fprintf(out,
                "To map the factors that matter: nfspeak show %.0f --next-job > surface.yaml\n",
                number);
    }
    fprintf(out, "Job %.0f took %s of testbed time. For its plots: nfspeak report %.0f\n", number,
            units_show(UNIT_SECONDS, field_number(job, "bench_seconds")).text, number);
}
