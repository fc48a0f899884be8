#include "coordinator/report/history_view.h"

#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/job_file.h"
#include "coordinator/job/json.h"
#include "coordinator/report/table.h"
#include "coordinator/report/text_view.h"

enum {
    TROUBLES_MAX = 20
};

static void add_fact(table *rows, const char *title, const char *text) {
    if (*text) {
        table_add(rows, "%s:", title);
        table_add(rows, "%s", text);
    }
}

/* Each target that its points were measured on. */
static void add_places(table *rows, const json_t *job) {
    static const char *const facts[][2] = {{"Address", "url"}, {"Revision", "revision"}};
    const json_t *points = json_object_get(job, "points");
    json_t *seen = json_object();
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        const char *name = field_text(point, "target");
        if (json_object_get(seen, name)) {
            continue;
        }
        json_object_set_new(seen, name, json_true());
        add_fact(rows, "Ran on", field_is(job, "target", name) ? "" : name);
        for (size_t j = 0; j < COUNT_OF(facts); j++) {
            const json_t *from =
                *field_text(point, facts[j][1]) ? point : json_object_get(job, "settings");
            const char *text = field_text(from, facts[j][1]);
            add_fact(rows, facts[j][0], strcmp(text, name) == 0 ? "" : text);
        }
    }
    json_decref(seen);
}

static void print_facts(const json_t *job, FILE *out) {
    static const char *const facts[][2] = {
        {"Name", "name"},         {"Study", "study"},
        {"State", "state"},       {"Error", "error"},
        {"Target", "target"},     {"Owner", "owner"},
        {"Created", "created"},   {"Started", "started"},
        {"Finished", "finished"}, {"Cancelled by", "cancelled_by"},
        {"Version", "version"}};
    table rows = {.sides = "ll"};
    table_add(&rows, "Job:");
    table_add(&rows, "%.0f", field_number(job, "job"));
    for (size_t i = 0; i < COUNT_OF(facts); i++) {
        add_fact(&rows, facts[i][0], field_text(job, facts[i][1]));
    }
    const json_t *agents = json_object_get(job, "agents"), *files = json_object_get(job, "fileset");
    add_places(&rows, job);
    add_fact(&rows, "Workload", field_text(json_object_get(job, "settings"), "workload.name"));
    char text[400] = "";
    for (size_t i = 0; i < json_array_size(agents); i++) {
        const json_t *member = json_array_get(agents, i);
        text_append(text, sizeof text, "%s%s on %s", i ? ", " : "", field_text(member, "name"),
                    field_text(member, "host"));
    }
    add_fact(&rows, "Agents", text);
    snprintf(text, sizeof text, "%s in %s files and %s folders",
             units_show(UNIT_BYTES, field_number(files, "size_bytes")).text,
             units_show(UNIT_COUNT, field_number(files, "files")).text,
             units_show(UNIT_COUNT, field_number(files, "folders")).text);
    add_fact(&rows, "File set", json_is_object(files) ? text : "");
    table_print(&rows, out);
}

static void print_troubled_points(const json_t *job, FILE *out) {
    const json_t *points = json_object_get(job, "points");
    size_t count = 0;
    for (size_t i = 0; json_array_size(points) > 1 && i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        if (!*field_text(point, "error") || ++count > TROUBLES_MAX) {
            continue;
        }
        char line[2000] = "";
        text_append(line, sizeof line, "Point %lld %s on %s", field_integer(point, "point"),
                    field_is(point, "state", "abandoned") ? "was abandoned" : "failed",
                    field_text(point, "target"));
        const char *name = NULL;
        json_t *factors = json_object_get(point, "factors"), *unused = NULL;
        json_object_foreach (factors, name, unused) {
            text_append(line, sizeof line, ", %s=%s", name, field_text(factors, name));
        }
        text_append(line, sizeof line, ": %s", field_text(point, "error"));
        text_view_line(out, count == 1 ? "\n" : "", line);
    }
    if (count > TROUBLES_MAX) {
        fprintf(out, "And %zu more, which `export --points` lists.\n", count - TROUBLES_MAX);
    }
}

static void print_invalid_trials(const json_t *trials, FILE *out) {
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(trials); i++) {
        const json_t *trial = json_array_get(trials, i);
        if (!field_is_true(trial, "valid") && ++count <= TROUBLES_MAX) {
            fprintf(out, "%sTrial %lld", count == 1 ? "\n" : "", field_integer(trial, "trial"));
            text_view_line(out, " is invalid: ", field_text(trial, "invalid_reason"));
        }
    }
    if (count > TROUBLES_MAX) {
        fprintf(out, "And %zu more, which `export` lists.\n", count - TROUBLES_MAX);
    }
}

static void print_hooks(const json_t *hooks, FILE *out) {
    size_t failures = 0;
    for (size_t i = 0; i < json_array_size(hooks); i++) {
        const json_t *run = json_array_get(hooks, i);
        if (field_is_true(run, "ok") || ++failures > TROUBLES_MAX) {
            continue;
        }
        char *text = text_format("The %s hook of %s failed at %s:\n%s", field_text(run, "hook"),
                                 field_text(run, "target"), field_text(run, "started"),
                                 field_text(run, *field_text(run, "output") ? "output" : "error"));
        for (char *rest = text, *line = NULL; (line = strsep(&rest, "\n"));) {
            text_view_line(out, line == text ? "\n" : "  | ", line);
        }
        free(text);
    }
    if (json_array_size(hooks) > 0) {
        fprintf(out, "\nHooks ran %s, and %zu failed. --json has all that they printed.\n",
                units_count((double)json_array_size(hooks), "time").text, failures);
    }
}

void history_view_job(const json_t *job, FILE *out) {
    print_facts(job, out);
    fputc('\n', out);
    text_view_result(job, out);
    print_troubled_points(job, out);
    print_invalid_trials(json_object_get(job, "trials"), out);
    print_hooks(json_object_get(job, "hooks"), out);
    fputs("\nSettings, which --job-file prints as a file that repeats it:\n", out);
    job_file_print(json_object_get(job, "settings"), "  ", out);
}

static void add_answer(table *rows, const json_t *job) {
    const json_t *result = json_object_get(job, "result"), *peak = json_object_get(result, "peak");
    const json_t *points = json_object_get(result, "points");
    double low = field_number(peak, "low"), high = field_number(peak, "high");
    if (!isnan(low + high)) {
        table_add(rows, "%s ops/s (%s to %s)",
                  units_show(UNIT_RATE, field_number(peak, "estimate")).text,
                  units_show(UNIT_RATE, low).text, units_show(UNIT_RATE, high).text);
    } else if (!isnan(fmax(low, high))) {
        table_add(rows, "%s %s ops/s", isnan(low) ? "below" : "at least",
                  units_show(UNIT_RATE, fmax(low, high)).text);
    } else if (!isnan(field_number(json_object_get(result, "best_measured"), "measured"))) {
        table_add(rows, "best %s %s",
                  units_show(UNIT_NUMBER,
                             field_number(json_object_get(result, "best_measured"), "measured"))
                      .text,
                  field_text(result, *field_text(result, "unit") ? "unit" : "response"));
    } else if (json_array_size(json_object_get(result, "effects")) > 0) {
        table_add(rows, "most: %s",
                  field_text(json_array_get(json_object_get(result, "effects"), 0), "factor"));
    } else if (!isnan(field_number(result, "cache_bytes"))) {
        table_add(rows, "cache of %s",
                  units_show(UNIT_BYTES, field_number(result, "cache_bytes")).text);
    } else if (json_object_get(result, "clusters")) {
        table_add(rows, "slow regions: %zu", json_array_size(json_object_get(result, "clusters")));
    } else if (points) {
        table_add(rows, "%zu loads", json_array_size(points));
    } else if (field_is_true(result, "valid")) {
        double mean_ms = field_number(json_object_get(result, "latency_ms"), "mean");
        table_add(rows, "%s ops/s at %s%s",
                  units_show(UNIT_RATE, field_number(result, "achieved_rate")).text,
                  units_show(UNIT_LATENCY, mean_ms / 1e3).text,
                  field_is_true(result, "saturated") ? ", saturated" : "");
    } else {
        table_add(rows, "%s", json_object_get(result, "valid") ? "invalid" : "-");
    }
}

void history_view_jobs(const json_t *jobs, FILE *out) {
    table rows = {.sides = "rlllllllll"};
    table_add_titles(&rows,
                     "Job|Created (UTC)|Owner|Study|State|Answer|Workload|Name|Revision|Target");
    for (size_t i = 0; i < json_array_size(jobs); i++) {
        const json_t *job = json_array_get(jobs, i);
        const char *created = field_text(job, "created");
        table_add(&rows, "%.0f", field_number(job, "job"));
        table_add(&rows, "%.10s %.5s", created, created + MIN(strlen(created), 11));
        table_add(&rows, "%s", field_text(job, "owner"));
        table_add(&rows, "%s", field_text(job, "study"));
        table_add(&rows, "%s", field_text(job, "state"));
        add_answer(&rows, job);
        table_add_text(&rows, field_text(job, "workload"));
        table_add_text(&rows, field_text(job, "name"));
        table_add_text(&rows, field_text(job, "revision"));
        table_add(&rows, "%s", field_text(job, "target"));
    }
    table_print(&rows, out);
}
