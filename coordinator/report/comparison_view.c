#include "coordinator/report/comparison_view.h"

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/report/table.h"
#include "coordinator/report/text_view.h"
#include "coordinator/study/comparison.h"

enum {
    POINTS_SHOWN_MAX = 40,
    LEFT_OUT_SHOWN_MAX = 10
};

static void print_jobs(const json_t *jobs, FILE *out) {
    table rows = {.sides = "lrllll"};
    table_add_titles(&rows, "Role|Job|Name|Revision|Finished|Target");
    const char *role = NULL;
    json_t *one = NULL;
    json_object_foreach ((json_t *)jobs, role, one) {
        static const char *const fields[] = {"name", "revision", "finished", "target"};
        table_add(&rows, "%s", role);
        table_add(&rows, "%lld", field_integer(one, "job"));
        for (size_t i = 0; i < COUNT_OF(fields); i++) {
            table_add_text(&rows, field_text(one, fields[i]));
        }
    }
    fputc('\n', out);
    table_print(&rows, out);
}

static void add_figure(table *rows, const json_t *point, const char *name, const char *bound) {
    table_add(rows, "%s%s%s", field_text(point, bound), *field_text(point, bound) ? " " : "",
              units_show(UNIT_NUMBER, field_number(point, name)).text);
}

static void add_point(table *rows, const json_t *point) {
    const json_t *change = json_object_get(point, "change");
    const char *note = field_text(point, "note");
    table_add(rows, "%s", field_text(point, "name"));
    add_figure(rows, point, "baseline", "baseline_bound");
    add_figure(rows, point, "candidate", "candidate_bound");
    table_add(rows, "%s", comparison_show_change(change).text);
    table_add(rows, "%s", comparison_show_interval(change).text);
    table_add(rows, "%s%s%s", field_text(point, "verdict"), *note ? "; " : "", note);
}

/* Those that fail the gate come first. */
static size_t urgency_of(const json_t *point) {
    return field_is_true(point, "broken") || field_is(point, "verdict", VERDICT_SLOWER) ? 2
           : field_is(point, "verdict", VERDICT_SAME)                                   ? 0
                                                                                        : 1;
}

static void print_points(const json_t *result, FILE *out) {
    const json_t *points = json_object_get(result, "points");
    const char *unit_name = field_text(result, "unit");
    size_t count = json_array_size(points), shown = 0;
    table rows = {.sides = "lrrrrl"};
    table_add(&rows, "%s", json_object_get(result, "workloads") ? "Workload" : "Point");
    table_add(&rows, "Baseline%s%s", *unit_name ? " " : "", unit_name);
    table_add(&rows, "Candidate%s%s", *unit_name ? " " : "", unit_name);
    table_add(&rows, "Change");
    table_add(&rows, "%s interval",
              units_show(UNIT_FRACTION, field_number(result, "confidence")).text);
    table_add(&rows, "Verdict");
    for (size_t urgency = 3; urgency-- > 0;) {
        for (size_t i = 0; i < count && shown < MIN(count, POINTS_SHOWN_MAX); i++) {
            if (count <= POINTS_SHOWN_MAX || urgency_of(json_array_get(points, i)) == urgency) {
                add_point(&rows, json_array_get(points, i));
                shown++;
            }
        }
    }
    fputc('\n', out);
    table_print(&rows, out);
    if (shown < count) {
        fprintf(out, "And %zu more, which --json lists.\n", count - shown);
    }
    if (field_is(result, "goal", GOAL_NAMES[GOAL_MIN])) {
        fputs("Lower is better.\n", out);
    }
    if (json_object_get(result, "workloads")) {
        fputs("Every figure is predicted from the two jobs' curves, and none was measured.\n", out);
    }
}

/* Prints the first `most` of `items`, with a column for each field. */
static void print_list(const json_t *items, const char *titles, const char *const *fields,
                       const char *sides, size_t most, FILE *out) {
    size_t count = json_array_size(items);
    if (count == 0) {
        return;
    }
    table rows = {.sides = sides};
    table_add_titles(&rows, titles);
    for (size_t i = 0; i < MIN(count, most); i++) {
        for (size_t j = 0; sides[j]; j++) {
            const char *text = field_text(json_array_get(items, i), fields[j]);
            table_add(&rows, sides[j + 1] ? "%.60s" : "%.200s", *text ? text : "-");
        }
    }
    fputc('\n', out);
    table_print(&rows, out);
    if (count > most) {
        fprintf(out, "And %zu more, which --json lists.\n", count - most);
    }
}

void comparison_view(const json_t *result, FILE *out) {
    const json_t *warnings = json_object_get(result, "warnings");
    text_view_line(out, "", field_text(result, "summary"));
    if (*field_text(result, "advice")) {
        text_view_line(out, "", field_text(result, "advice"));
    }
    for (size_t i = 0; i < json_array_size(warnings); i++) {
        text_view_line(out, "Warning: ", text_at(warnings, i));
    }
    print_jobs(json_object_get(result, "jobs"), out);
    print_points(result, out);
    print_list(json_object_get(result, "left_out"), "Not compared|Why",
               (const char *const[]){"name", "reason"}, "ll", LEFT_OUT_SHOWN_MAX, out);
    print_list(json_object_get(result, "differences"), "Setting that differs|Baseline|Candidate",
               (const char *const[]){"key", "baseline", "candidate"}, "lll", SIZE_MAX, out);
}
