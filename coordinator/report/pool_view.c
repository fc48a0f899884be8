#include "coordinator/report/pool_view.h"

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/report/table.h"
#include "coordinator/report/text_view.h"

static void add_fields(table *rows, const json_t *object, const char *const *names, size_t count) {
    for (size_t i = 0; i < count; i++) {
        table_add_text(rows, field_text(object, names[i]));
    }
}

static void print_alarms(const json_t *view, FILE *out) {
    if (*field_text(view, "paused")) {
        text_view_line(out,
                       "Work is paused until history can be written: ", field_text(view, "paused"));
    }
    if (*field_text(view, "reload_error")) {
        text_view_line(out,
                       "The last reload was refused, so the old pool and members are in force: ",
                       field_text(view, "reload_error"));
    }
}

void pool_view_queue(const json_t *queue, FILE *out) {
    static const char *const fields[] = {"owner", "study", "priority", "name", "target"};
    const json_t *jobs = json_object_get(queue, "jobs");
    print_alarms(queue, out);
    if (json_array_size(jobs) == 0) {
        fputs("No job is running or waiting.\n", out);
        return;
    }
    table rows = {.sides = "rlllllll"};
    table_add_titles(&rows, "Job|Owner|Study|Priority|Name|Target|State|Now");
    for (size_t i = 0; i < json_array_size(jobs); i++) {
        const json_t *job = json_array_get(jobs, i);
        const char *reason = field_text(job, "reason");
        table_add(&rows, "%lld", field_integer(job, "job"));
        add_fields(&rows, job, fields, COUNT_OF(fields));
        /* A job is `running` from its first point to its end, even while it has no target. */
        table_add_text(&rows, *reason && field_is(job, "state", "running")
                                  ? "started"
                                  : field_text(job, "state"));
        table_add(&rows, "%s%s", *reason ? "Waiting: " : field_text(job, "activity"), reason);
    }
    table_print(&rows, out);
    double unlisted = field_number(queue, "total") - (double)json_array_size(jobs);
    if (unlisted > 0) {
        fprintf(out, "%s more are waiting. --limit lists them.\n",
                units_show(UNIT_COUNT, unlisted).text);
    }
}

static void add_state(table *rows, const json_t *part) {
    char text[1200] = "";
    text_append(text, sizeof text, "%s",
                field_text(part, *field_text(part, "reason") ? "reason" : "state"));
    if (field_integer(part, "job")) {
        text_append(text, sizeof text, "%s with job %lld",
                    *field_text(part, "reason") ? "; busy" : "", field_integer(part, "job"));
    }
    table_add(rows, "%s", text);
}

static void add_list(table *rows, const json_t *target) {
    char tags[200] = "", factors[200] = "";
    const json_t *list = json_object_get(target, "tags");
    for (size_t i = 0; i < json_array_size(list); i++) {
        text_append(tags, sizeof tags, "%s%s", i ? "," : "", text_at(list, i));
    }
    const char *name = NULL;
    json_t *levels = NULL;
    json_object_foreach (json_object_get(target, "factors"), name, levels) {
        text_append(factors, sizeof factors, "%s%s=", factors[0] ? " " : "", name);
        for (size_t i = 0; i < json_array_size(levels); i++) {
            text_append(factors, sizeof factors, "%s%s", i ? "," : "", text_at(levels, i));
        }
    }
    table_add_text(rows, tags);
    table_add_text(rows, factors);
}

void pool_view_pool(const json_t *hardware, FILE *out) {
    static const char *const target_fields[] = {"name", "url", "revision"};
    static const char *const agent_fields[] = {"name", "host", "version"};
    const json_t *targets = json_object_get(hardware, "targets");
    const json_t *agents = json_object_get(hardware, "agents");
    print_alarms(hardware, out);
    table rows = {.sides = "llllll"};
    table_add_titles(&rows, "Target|Address|Revision|Tags|Factors|State");
    for (size_t i = 0; i < json_array_size(targets); i++) {
        add_fields(&rows, json_array_get(targets, i), target_fields, COUNT_OF(target_fields));
        add_list(&rows, json_array_get(targets, i));
        add_state(&rows, json_array_get(targets, i));
    }
    table_print(&rows, out);
    fputs(json_array_size(agents) ? "\n" : "\nNo agent has joined.\n", out);
    rows.sides = "llll";
    table_add_titles(&rows, json_array_size(agents) ? "Agent|Host|Version|State" : "");
    for (size_t i = 0; i < json_array_size(agents); i++) {
        add_fields(&rows, json_array_get(agents, i), agent_fields, COUNT_OF(agent_fields));
        add_state(&rows, json_array_get(agents, i));
    }
    table_print(&rows, out);
}
