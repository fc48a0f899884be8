#include "coordinator/report/screen_view.h"

#include "coordinator/job/json.h"
#include "coordinator/report/table.h"
#include "coordinator/report/text_view.h"
#include "coordinator/study/screen.h"

static void print_effects(const json_t *screened, FILE *out) {
    static const char *const figures[] = {"effect", "low", "high"};
    const json_t *effects = json_object_get(screened, "effects");
    const char *unit_name = field_text(screened, "unit");
    char title[400];
    snprintf(title, sizeof title,
             "Effects on %s, whose mean is %s%s%s:", field_text(screened, "response"),
             units_show(UNIT_NUMBER, field_number(screened, "mean")).text, *unit_name ? " " : "",
             unit_name);
    text_view_line(out, "", title);
    table rows = {.sides = "lllrrrrl"};
    table_add_titles(&rows, "Factor|From|To|Effect|Low|High|Share|Verdict");
    for (size_t i = 0; i < json_array_size(effects); i++) {
        const json_t *one = json_array_get(effects, i),
                     *significant = json_object_get(one, "significant");
        table_add(&rows, "%s", field_text(one, "factor"));
        table_add(&rows, "%s", field_text(one, "from"));
        table_add(&rows, "%s", field_text(one, "to"));
        for (size_t j = 0; j < COUNT_OF(figures); j++) {
            table_add(&rows, "%s", units_show(UNIT_NUMBER, field_number(one, figures[j])).text);
        }
        table_add(&rows, "%.1f%%", 100 * field_number(one, "share"));
        table_add(&rows, "%s",
                  json_is_true(significant)          ? "real"
                  : field_is_true(one, "confounded") ? "not noise, but may be interactions"
                  : json_is_false(significant)       ? screen_doubt(screened)
                                                     : "-");
    }
    table_print(&rows, out);
}

void screen_view_result(const json_t *result, FILE *out) {
    const json_t *responses = json_object_get(result, "responses");
    for (size_t i = 0; i < json_array_size(responses); i++) {
        fputs(i ? "\n" : "", out);
        print_effects(json_array_get(responses, i), out);
    }
}
