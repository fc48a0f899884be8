#include "coordinator/report/coverage_view.h"

#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/report/table.h"
#include "coordinator/report/text_view.h"
#include "coordinator/study/outer.h"

static void print_evidence(const json_t *one, FILE *out) {
    const json_t *furthest = json_object_get(one, "furthest");
    text_view_line(out, "", field_text(one, "evidence"));
    if (json_is_object(furthest) && !field_is(one, "adds_ground", "no")) {
        char levels[1000] = "";
        outer_describe_levels(json_object_get(furthest, "factors"), levels, sizeof levels);
        text_view_line(out, "  The furthest out: ", levels);
    }
}

static void print_ranges(const json_t *result, FILE *out) {
    const json_t *benchmarks = json_object_get(result, "benchmarks");
    table rows = {.sides = "llrrrr"};
    table_add_titles(&rows, "Response|Benchmark|Least|Greatest|Below the rest|Above the rest");
    for (size_t j = 0; j < json_array_size(json_object_get(result, "responses")); j++) {
        for (size_t i = 0; i < json_array_size(benchmarks); i++) {
            const json_t *one = json_array_get(benchmarks, i),
                         *range = json_array_get(json_object_get(one, "ranges"), j);
            table_add(&rows, "%s", i ? "" : field_text(range, "response"));
            table_add(&rows, "%s", field_text(one, "name"));
            table_add(&rows, "%s", units_show(UNIT_NUMBER, field_number(range, "min")).text);
            table_add(&rows, "%s", units_show(UNIT_NUMBER, field_number(range, "max")).text);
            table_add(&rows, "%.0f", field_number(range, "below"));
            table_add(&rows, "%.0f", field_number(range, "above"));
        }
    }
    table_print(&rows, out);
}

static void print_component(const json_t *component, FILE *out) {
    const char *name = NULL, *strongest = "";
    json_t *correlation = NULL;
    double most = 0;
    json_object_foreach (json_object_get(component, "correlations"), name, correlation) {
        strongest = fabs(json_number_value(correlation)) > most ? name : strongest;
        most = fmax(most, fabs(json_number_value(correlation)));
    }
    const char *follows = field_text(component, "follows");
    char text[600];
    snprintf(text, sizeof text, "%s %.0f: %.0f%% of its variance, most tied to %.100s%s%.200s",
             field_text(component, "benchmark"), field_number(component, "number"),
             100 * field_number(component, "share"), strongest, *follows ? ", follows " : "",
             follows);
    text_view_line(out, "", text);
}

/* A cluster that is yet to be printed. */
typedef struct {
    size_t cluster, depth;
    bool is_last;
} branch;

static void print_tree(const json_t *components, const json_t *merges, FILE *out) {
    size_t leaf_count = json_array_size(components), waiting = 0;
    branch *stack = memory_new(leaf_count + 1, sizeof *stack);
    /* At each depth, whether a branch is still to come below. */
    bool *is_open = memory_new(leaf_count + 1, sizeof *is_open);
    stack[waiting++] = (branch){2 * leaf_count - 2, 0, true};
    while (waiting > 0) {
        branch next = stack[--waiting];
        is_open[next.depth] = !next.is_last;
        for (size_t depth = 1; depth < next.depth; depth++) {
            fputs(is_open[depth] ? "|   " : "    ", out);
        }
        fputs(next.depth == 0 ? "" : next.is_last ? "`-- " : "|-- ", out);
        if (next.cluster < leaf_count) {
            print_component(json_array_get(components, next.cluster), out);
            continue;
        }
        const json_t *merge = json_array_get(merges, next.cluster - leaf_count);
        fprintf(out, "%.2f\n", field_number(merge, "height"));
        stack[waiting++] = (branch){(size_t)field_integer(merge, "right"), next.depth + 1, true};
        stack[waiting++] = (branch){(size_t)field_integer(merge, "left"), next.depth + 1, false};
    }
    free(is_open);
    free(stack);
}

void coverage_view_result(const json_t *result, FILE *out) {
    const json_t *benchmarks = json_object_get(result, "benchmarks"),
                 *merges = json_object_get(result, "merges");
    for (size_t i = 0; i < json_array_size(benchmarks); i++) {
        print_evidence(json_array_get(benchmarks, i), out);
    }
    fputc('\n', out);
    print_ranges(result, out);
    if (json_array_size(merges) > 0) {
        fputs("\nIndependent components, with the height at which Ward's method joins them:\n",
              out);
        print_tree(json_object_get(result, "components"), merges, out);
    }
}
