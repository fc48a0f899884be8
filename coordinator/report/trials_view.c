#include "coordinator/report/trials_view.h"

#include <math.h>

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/job/target.h"
#include "coordinator/report/table.h"
#include "coordinator/report/text_view.h"
#include "coordinator/study/outer.h"

static void add_figure(table *rows, unit kind, const json_t *object, const char *name) {
    table_add(rows, "%s", units_show(kind, field_number(object, name)).text);
}

static void add_latency(table *rows, const json_t *figures, const char *kind, const char *name) {
    add_figure(rows, UNIT_NUMBER, json_object_get(figures, kind), name);
}

/* The timeouts that the target had a chance to answer. */
static double sent_timeouts(const json_t *figures) {
    return field_number(figures, "timeouts") - fmax(field_number(figures, "unsent"), 0);
}

static void add_timeouts(table *rows, const json_t *figures, bool with_unsent) {
    table_add(rows, "%s", units_show(UNIT_COUNT, sent_timeouts(figures)).text);
    if (with_unsent) {
        add_figure(rows, UNIT_COUNT, figures, "unsent");
    }
}

static void explain_unsent(FILE *out) {
    fputs("Unsent requests were still in the agents' backlog at the end, so the target never saw "
          "them.\n",
          out);
}

/* The columns that a table of trials has only if some trial needs them. */
typedef struct {
    bool has_rate, has_depth, has_timeouts, has_unsent, has_setting;
} trial_columns;

static trial_columns columns_for(const json_t *trials) {
    trial_columns shown = {0};
    for (size_t i = 0; i < json_array_size(trials); i++) {
        const json_t *trial = json_array_get(trials, i);
        shown.has_rate |= field_number(trial, "offered_rate") > 0;
        shown.has_depth |= field_number(trial, "depth") > 0;
        shown.has_timeouts |= field_number(trial, "timeouts") > 0;
        shown.has_unsent |= field_number(trial, "unsent") > 0;
        shown.has_setting |= json_object_size(json_object_get(trial, "factors")) > 0;
    }
    return shown;
}

static void add_trial(table *rows, const json_t *trial, trial_columns shown) {
    add_figure(rows, UNIT_COUNT, trial, "trial");
    table_add(rows, "%s",
              field_is_true(trial, "probe")         ? "probe"
              : field_is_true(trial, "full_length") ? "full"
                                                    : "stopped");
    table_add(rows, "%.1f", field_number(trial, "duration_s"));
    if (shown.has_rate) {
        add_figure(rows, UNIT_RATE, trial, "offered_rate");
    }
    if (shown.has_depth) {
        add_figure(rows, UNIT_COUNT, trial, "depth");
    }
    add_figure(rows, UNIT_RATE, trial, "achieved_rate");
    if (shown.has_setting) {
        add_figure(rows, UNIT_NUMBER, trial, "mib_per_s");
    }
    add_latency(rows, trial, "latency_ms", "mean");
    add_latency(rows, trial, "latency_ms", "p95");
    add_figure(rows, UNIT_COUNT, trial, "errors");
    if (shown.has_timeouts) {
        add_timeouts(rows, trial, shown.has_unsent);
    }
    table_add(rows, "%s", text_view_verdict(trial).text);
    if (shown.has_setting) {
        char setting[600] = "";
        outer_describe_levels(json_object_get(trial, "factors"), setting, sizeof setting);
        table_add_text(rows, setting);
    }
}

void trials_view_list(const json_t *trials, FILE *out) {
    trial_columns shown = columns_for(trials);
    char sides[20] = "";
    table rows = {.sides = sides};
    table_add_titles(&rows, "Trial|Kind|Seconds");
    table_add_titles(&rows, shown.has_rate ? "Offered/s" : "");
    table_add_titles(&rows, shown.has_depth ? "Depth" : "");
    table_add_titles(&rows, shown.has_setting ? "Achieved/s|MiB/s" : "Achieved/s");
    table_add_titles(&rows, "Mean ms|p95 ms|Errors");
    table_add_titles(&rows, !shown.has_timeouts ? ""
                            : shown.has_unsent  ? "Timeouts|Unsent"
                                                : "Timeouts");
    size_t figures_end = rows.count;
    table_add_titles(&rows, shown.has_setting ? "Verdict|Setting" : "Verdict");
    for (size_t i = 0; i < rows.count; i++) {
        sides[i] = i == 1 || i >= figures_end ? 'l' : 'r';
    }
    for (size_t i = 0; i < json_array_size(trials); i++) {
        add_trial(&rows, json_array_get(trials, i), shown);
    }
    table_print(&rows, out);
    if (shown.has_unsent) {
        explain_unsent(out);
    }
}

static void add_operation(table *rows, const char *name, const json_t *figures, bool with_unsent) {
    static const char *const latencies[] = {"mean", "p50", "p95", "p99", "max"};
    table_add(rows, "%s", name);
    add_figure(rows, UNIT_COUNT, figures, "requests");
    add_figure(rows, UNIT_COUNT, figures, "errors");
    add_timeouts(rows, figures, with_unsent);
    add_figure(rows, UNIT_COUNT, figures, "retransmits");
    for (size_t i = 0; i < COUNT_OF(latencies); i++) {
        add_latency(rows, figures, "latency_ms", latencies[i]);
    }
    add_latency(rows, figures, "wire_latency_ms", "mean");
}

void trials_view_operations(const json_t *stored, const json_t *trial, FILE *out) {
    bool has_unsent = field_number(trial, "unsent") > 0;
    table rows = {.sides = has_unsent ? "lrrrrrrrrrrr" : "lrrrrrrrrrr"};
    table_add_titles(&rows, "Operation|Requests|Errors|Timeouts");
    table_add_titles(&rows, has_unsent ? "Unsent" : "");
    table_add_titles(&rows, "Resent|Mean ms|p50|p95|p99|Max|Wire mean");
    const char *name = NULL;
    /* A simulated server has no operations, and counts every request as "null". */
    const json_t *point = json_array_get(json_object_get(stored, "points"), 0);
    bool simulated = text_starts_with(field_text(point, "url"), SIM_SCHEME);
    json_t *operations = simulated ? NULL : json_object_get(trial, "ops"), *figures = NULL;
    json_object_foreach (operations, name, figures) {
        add_operation(&rows, name, figures, has_unsent);
    }
    if (json_object_size(operations) != 1) {
        add_operation(&rows, "all", trial, has_unsent);
    }
    table_print(&rows, out);
    if (has_unsent) {
        explain_unsent(out);
    }
    fprintf(out, "\nData: %s MiB/s. Agents' CPU time: %s.\n",
            units_show(UNIT_NUMBER, field_number(trial, "mib_per_s")).text,
            units_show(UNIT_SECONDS, field_number(trial, "agent_cpu_seconds")).text);
}
