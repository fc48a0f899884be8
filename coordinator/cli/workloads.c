/* The workloads command. */
#include "coordinator/job/workloads.h"

#include <string.h>

#include "coordinator/cli/command.h"
#include "coordinator/job/json.h"
#include "coordinator/report/table.h"

static json_t *describe(const built_in *workload) {
    const char *first_line = workload->text + strspn(workload->text, "# ");
    return json_pack("{ss ss% ss}", "name", workload->name, "description", first_line,
                     strcspn(first_line, "\n"), "file", workload->text);
}

static void print_list(const json_t *all) {
    table rows = {.sides = "ll"};
    for (size_t i = 0; i < json_array_size(all); i++) {
        table_add(&rows, "%s", field_text(json_array_get(all, i), "name"));
        table_add(&rows, "%s", field_text(json_array_get(all, i), "description"));
    }
    table_print(&rows, stdout);
}

int command_workloads(const invocation *given, error *err) {
    const char *wanted = given->operands[0] ? workloads_text(given->operands[0], err) : NULL;
    if (given->operands[0] && !wanted) {
        return STATUS_BAD_INPUT;
    }
    built_in list[BUILT_INS_MAX];
    json_t *all = json_array();
    for (size_t i = 0, count = workloads_list(list); i < count; i++) {
        if (!wanted || list[i].text == wanted) {
            json_array_append_new(all, describe(&list[i]));
        }
    }
    if (given->options[OPTION_JSON]) {
        command_print_json(wanted ? json_array_get(all, 0) : all);
    } else if (wanted) {
        fputs(wanted, stdout);
    } else {
        print_list(all);
    }
    json_decref(all);
    return STATUS_DONE;
}
