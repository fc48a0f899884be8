#include "coordinator/report/text_view.h"

#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/job/target.h"
#include "coordinator/report/anomalies_view.h"
#include "coordinator/report/coverage_view.h"
#include "coordinator/report/screen_view.h"
#include "coordinator/report/selfscale_view.h"
#include "coordinator/report/surface_view.h"
#include "coordinator/report/table.h"

void text_view_line(FILE *out, const char *prefix, const char *text) {
    char *plain = text_copy(text);
    text_make_plain(plain);
    fprintf(out, "%s%s\n", prefix, plain);
    free(plain);
}

static void add_figure(table *rows, unit kind, const json_t *object, const char *name) {
    table_add(rows, "%s", units_show(kind, field_number(object, name)).text);
}

static void add_latency(table *rows, const json_t *figures, const char *kind, const char *name) {
    add_figure(rows, UNIT_NUMBER, json_object_get(figures, kind), name);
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

static void print_trials(const json_t *trials, FILE *out) {
    table rows = {.sides = "rlrrrrrrl"};
    table_add_titles(&rows,
                     "Trial|Kind|Seconds|Offered/s|Achieved/s|Mean ms|p95 ms|Errors|Verdict");
    for (size_t i = 0; i < json_array_size(trials); i++) {
        const json_t *trial = json_array_get(trials, i);
        add_figure(&rows, UNIT_COUNT, trial, "trial");
        table_add(&rows, "%s",
                  field_is_true(trial, "probe")         ? "probe"
                  : field_is_true(trial, "full_length") ? "full"
                                                        : "stopped");
        table_add(&rows, "%.1f", field_number(trial, "duration_s"));
        add_figure(&rows, UNIT_RATE, trial, "offered_rate");
        add_figure(&rows, UNIT_RATE, trial, "achieved_rate");
        add_latency(&rows, trial, "latency_ms", "mean");
        add_latency(&rows, trial, "latency_ms", "p95");
        add_figure(&rows, UNIT_COUNT, trial, "errors");
        table_add(&rows, "%s", text_view_verdict(trial).text);
    }
    table_print(&rows, out);
}

static void add_operation(table *rows, const char *name, const json_t *figures) {
    static const char *const counts[] = {"requests", "errors", "timeouts", "retransmits"};
    static const char *const latencies[] = {"mean", "p50", "p95", "p99", "max"};
    table_add(rows, "%s", name);
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        add_figure(rows, UNIT_COUNT, figures, counts[i]);
    }
    for (size_t i = 0; i < COUNT_OF(latencies); i++) {
        add_latency(rows, figures, "latency_ms", latencies[i]);
    }
    add_latency(rows, figures, "wire_latency_ms", "mean");
}

static void print_operations(const json_t *job, const json_t *trial, FILE *out) {
    table rows = {.sides = "lrrrrrrrrrr"};
    table_add_titles(&rows,
                     "Operation|Requests|Errors|Timeouts|Resent|Mean ms|p50|p95|p99|Max|Wire mean");
    const char *name = NULL;
    /* A simulated server has no operations, and counts every request as "null". */
    const json_t *point = json_array_get(json_object_get(job, "points"), 0);
    bool simulated = text_starts_with(field_text(point, "url"), SIM_SCHEME);
    json_t *operations = simulated ? NULL : json_object_get(trial, "ops"), *figures = NULL;
    json_object_foreach (operations, name, figures) {
        add_operation(&rows, name, figures);
    }
    if (json_object_size(operations) != 1) {
        add_operation(&rows, "all", trial);
    }
    table_print(&rows, out);
    fprintf(out, "\nData: %s MiB/s. Agents' CPU time: %s.\n",
            units_show(UNIT_NUMBER, field_number(trial, "mib_per_s")).text,
            units_show(UNIT_SECONDS, field_number(trial, "agent_cpu_seconds")).text);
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
        print_operations(job, json_array_get(trials, json_array_size(trials) - 1), out);
    } else {
        print_trials(trials, out);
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
