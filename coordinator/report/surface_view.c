#include "coordinator/report/surface_view.h"

#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/factor.h"
#include "coordinator/job/json.h"
#include "coordinator/report/table.h"
#include "coordinator/report/text_view.h"

enum {
    GRID_COLUMNS_MAX = 12,
    ROWS_MAX = 64
};

static size_t level_index(const json_t *item, const json_t *point) {
    const json_t *levels = json_object_get(item, "levels");
    const json_t *own =
        json_object_get(json_object_get(point, "factors"), field_text(item, "name"));
    size_t index = 0;
    while (index + 1 < json_array_size(levels) && !json_equal(json_array_get(levels, index), own)) {
        index++;
    }
    return index;
}

static const char *label_at(const json_t *item, size_t index) {
    return text_at(json_object_get(item, "labels"), index);
}

static size_t level_count(const json_t *item) {
    return json_array_size(json_object_get(item, "levels"));
}

static label figure(const json_t *point, const char *name) {
    return units_show(UNIT_NUMBER, field_number(point, name));
}

static const char *bound_mark(const json_t *point) {
    return field_is(point, "bound", "at least")  ? ">="
           : field_is(point, "bound", "at most") ? "<="
                                                 : "";
}

static void add_cell(table *rows, const json_t *point) {
    bool is_measured = !isnan(field_number(point, "measured"));
    bool is_predicted = !is_measured && !isnan(field_number(point, "predicted"));
    table_add(rows, "%s%s", is_predicted ? "~" : bound_mark(point),
              figure(point, is_measured ? "measured" : "predicted").text);
}

static void print_grid(const json_t *points, const json_t *down, const json_t *across, FILE *out) {
    size_t width = level_count(across), height = level_count(down);
    const json_t **cells = memory_new(width * height, sizeof(json_t *));
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        cells[level_index(down, point) * width + level_index(across, point)] = point;
    }
    char sides[GRID_COLUMNS_MAX + 2] = "";
    memset(sides, 'r', width + 1);
    table rows = {.sides = sides};
    table_add(&rows, "%s \\ %s", field_text(down, "name"), field_text(across, "name"));
    for (size_t i = 0; i < width; i++) {
        table_add(&rows, "%s", label_at(across, i));
    }
    for (size_t i = 0; i < width * height; i++) {
        if (i % width == 0) {
            table_add(&rows, "%s", label_at(down, i / width));
        }
        add_cell(&rows, cells[i]);
    }
    table_print(&rows, out);
    free(cells);
    fputs("Values with ~ are predicted, and the others measured.\n", out);
}

static void print_list(const json_t *points, const json_t *factors, FILE *out) {
    char sides[FACTORS_MAX + 5] = "";
    size_t count = MIN(json_array_size(factors), FACTORS_MAX), shown = 0;
    memset(sides, 'r', count + 4);
    table rows = {.sides = sides};
    for (size_t i = 0; i < count; i++) {
        table_add(&rows, "%s", field_text(json_array_get(factors, i), "name"));
    }
    table_add_titles(&rows, "Measured|Predicted|Low|High");
    for (size_t i = 0; i < json_array_size(points) && shown < ROWS_MAX; i++) {
        const json_t *point = json_array_get(points, i);
        if (json_array_size(points) > ROWS_MAX && isnan(field_number(point, "measured"))) {
            continue;
        }
        shown++;
        for (size_t j = 0; j < count; j++) {
            const json_t *item = json_array_get(factors, j);
            table_add(&rows, "%s", label_at(item, level_index(item, point)));
        }
        static const char *const fields[] = {"measured", "predicted", "low", "high"};
        for (size_t j = 0; j < COUNT_OF(fields); j++) {
            table_add(&rows, "%s%s", j == 0 ? bound_mark(point) : "",
                      figure(point, fields[j]).text);
        }
    }
    table_print(&rows, out);
    if (shown < json_array_size(points)) {
        fprintf(out, "These are %zu measured settings. --json lists all %zu.\n", shown,
                json_array_size(points));
    }
}

void surface_view_result(const json_t *result, FILE *out) {
    const json_t *factors = json_object_get(result, "factors"),
                 *points = json_object_get(result, "points");
    const json_t *down = json_array_get(factors, 0), *across = json_array_get(factors, 1);
    if (json_array_size(factors) == 2 && level_count(across) > 0 &&
        level_count(across) <= GRID_COLUMNS_MAX && level_count(down) > 0 &&
        level_count(down) <= ROWS_MAX) {
        print_grid(points, down, across, out);
    } else {
        print_list(points, factors, out);
    }
}

void surface_view_prediction(const json_t *result, FILE *out) {
    char text[600] = "";
    const char *unit_name = field_text(result, "unit");
    text_append(text, sizeof text, "The predicted %s is %s%s%s", field_text(result, "response"),
                figure(result, "predicted").text, *unit_name ? " " : "", unit_name);
    if (isnan(field_number(result, "low"))) {
        text_append(text, sizeof text, ". The job made too few checks to give an interval.");
    } else {
        text_append(text, sizeof text, ", and lies between %s and %s at %s confidence.",
                    figure(result, "low").text, figure(result, "high").text,
                    units_show(UNIT_FRACTION, field_number(result, "confidence")).text);
    }
    if (!isnan(field_number(result, "measured"))) {
        text_append(text, sizeof text, " That setting was measured, at %s.",
                    figure(result, "measured").text);
    }
    text_view_line(out, "", text);
}
