#include "coordinator/report/anomalies_view.h"

#include <math.h>

#include "common/units.h"
#include "coordinator/job/json.h"
#include "coordinator/report/table.h"

enum {
    STRAYS_SHOWN = 10
};

static void print_clusters(const json_t *clusters, FILE *out) {
    table rows = {.sides = "rrrl"};
    table_add_titles(&rows, "Region|Size|Anomalous|What");
    for (size_t i = 0; i < json_array_size(clusters); i++) {
        const json_t *one = json_array_get(clusters, i);
        table_add(&rows, "%zu", i + 1);
        table_add(&rows, "%.1f%%", 100 * field_number(one, "share"));
        table_add(&rows, "%lld of %lld", field_integer(one, "anomalies"),
                  field_integer(one, "samples"));
        table_add(&rows, "%s", field_text(one, "description"));
    }
    table_print(&rows, out);
    fputc('\n', out);
}

static void print_strays(const json_t *result, FILE *out) {
    const json_t *points = json_object_get(result, "points");
    json_int_t count = field_integer(result, "strays"), shown = 0;
    fprintf(out, "Anomalies outside every region: %lld%s\n", count,
            count > STRAYS_SHOWN ? ", which --json lists in full" : "");
    table rows = {.sides = "rrrl"};
    table_add_titles(&rows, "Measured|Expected|Loss|Setting");
    for (size_t i = 0; i < json_array_size(points) && shown < STRAYS_SHOWN; i++) {
        const json_t *one = json_array_get(points, i);
        if (field_is_true(one, "anomalous") &&
            json_array_size(json_object_get(one, "clusters")) == 0) {
            table_add(&rows, "%s", units_show(UNIT_NUMBER, field_number(one, "measured")).text);
            table_add(&rows, "%s", units_show(UNIT_NUMBER, field_number(one, "expected")).text);
            table_add(&rows, "%.0f%%", 100 * field_number(one, "loss"));
            table_add(&rows, "%s", field_text(one, "setting"));
            shown++;
        }
    }
    table_print(&rows, out);
    fputc('\n', out);
}

void anomalies_view_result(const json_t *result, FILE *out) {
    if (json_array_size(json_object_get(result, "clusters")) > 0) {
        print_clusters(json_object_get(result, "clusters"), out);
    }
    if (field_integer(result, "strays") > 0) {
        print_strays(result, out);
    }
    if (!(field_number(result, "missed_share") > 0)) {
        fputs(isnan(field_number(result, "missed_share")) ? "Some levels were not measured.\n"
                                                          : "Every setting was measured.\n",
              out);
        return;
    }
    fprintf(out, "At %s confidence, a fault in over %.3g%% of the settings was sampled",
            units_show(UNIT_FRACTION, field_number(result, "confidence")).text,
            ceil(1000 * field_number(result, "missed_share")) / 10);
    if (!isnan(field_number(result, "unnamed_share"))) {
        fprintf(out, ", and one in over %.3g%% often enough to be named",
                ceil(1000 * field_number(result, "unnamed_share")) / 10);
    }
    fputs(".\n", out);
}
