#include "coordinator/report/selfscale_view.h"

#include "coordinator/job/json.h"
#include "coordinator/report/table.h"
#include "coordinator/study/selfscale.h"

static void add_span(table *rows, size_t which, const json_t *span) {
    table_add(rows, "%s to %s", selfscale_show(which, field_number(span, "from")).text,
              selfscale_show(which, field_number(span, "to")).text);
}

static void add_end(table *rows, size_t which, const json_t *point) {
    table_add(rows, "%s at %s", units_show(UNIT_NUMBER, field_number(point, "mib_per_s")).text,
              selfscale_show(which, field_number(point, "value")).text);
}

static void print_region(const json_t *region, size_t number, FILE *out) {
    const json_t *focal = json_object_get(region, "focal");
    fprintf(out,
            "Region %zu, file sets of %s to %s. At its focal point, in %s, it moves %s MiB/s.\n",
            number, selfscale_show(SCALE_FILESET, field_number(region, "from")).text,
            selfscale_show(SCALE_FILESET, field_number(region, "to")).text,
            selfscale_show(SCALE_FILESET, field_number(focal, SCALE_KEYS[SCALE_FILESET])).text,
            units_show(UNIT_NUMBER, field_number(region, "mib_per_s")).text);
    table rows = {.sides = "lrrrr"};
    table_add_titles(&rows, "Factor|Focal|MiB/s, first|MiB/s, last|75% of the best");
    for (size_t which = SCALE_SIZE; which < SCALE_COUNT; which++) {
        const json_t *line = json_object_get(json_object_get(region, "curves"), SCALE_KEYS[which]);
        const json_t *points = json_object_get(line, "points");
        table_add(&rows, "%s", SCALE_KEYS[which]);
        table_add(&rows, "%s", selfscale_show(which, field_number(focal, SCALE_KEYS[which])).text);
        add_end(&rows, which, json_array_get(points, 0));
        add_end(&rows, which, json_array_get(points, json_array_size(points) - 1));
        add_span(&rows, which, json_object_get(line, "good"));
    }
    table_print(&rows, out);
}

void selfscale_view_result(const json_t *result, FILE *out) {
    const json_t *regions = json_object_get(result, "regions");
    for (size_t i = 0; i < json_array_size(regions); i++) {
        fputs(i ? "\n" : "", out);
        print_region(json_array_get(regions, i), i + 1, out);
    }
}
