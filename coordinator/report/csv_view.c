#include "coordinator/report/csv_view.h"

#include <string.h>

#include "common/text.h"
#include "coordinator/job/csv_file.h"
#include "coordinator/job/json.h"

/* A spreadsheet that splits at semicolons ignores our quotes, so a cell may begin after one too. */
static void print_text(const char *text, FILE *out) {
    char *plain = text_copy(text);
    text_make_plain(plain);
    bool needs_quotes = strpbrk(plain, ",;\" ") != NULL;
    fputs(needs_quotes ? "\"" : "", out);
    fputs(csv_is_formula(plain + strspn(plain, " ")) ? "'" : "", out);
    for (const char *at = plain; *at; at++) {
        fputs(*at == '"' ? "\"" : "", out);
        fputc(*at, out);
        fputs(*at == ';' && csv_is_formula(at + 1 + strspn(at + 1, "\"")) ? "'" : "", out);
    }
    fputs(needs_quotes ? "\"" : "", out);
    free(plain);
}

static void print_value(const json_t *value, FILE *out) {
    if (json_is_string(value)) {
        print_text(json_string_value(value), out);
    } else if (json_is_number(value) || json_is_boolean(value)) {
        json_dumpf(value, out, JSON_ENCODE_ANY | JSON_FIGURES);
    }
}

void csv_view_line(const json_t *values, FILE *out) {
    for (size_t i = 0; i < json_array_size(values); i++) {
        fputs(i ? "," : "", out);
        print_value(json_array_get(values, i), out);
    }
    fputc('\n', out);
}

void csv_view_rows(const json_t *rows, FILE *out) {
    json_t *first = json_array_get(rows, 0), *unused = NULL;
    for (size_t i = 0; json_object_size(first) > 0 && i <= json_array_size(rows); i++) {
        json_t *line = json_array();
        const char *name = NULL;
        json_object_foreach (first, name, unused) {
            json_t *value = i ? json_object_get(json_array_get(rows, i - 1), name) : NULL;
            json_array_append_new(line, !i      ? json_string(name)
                                        : value ? json_incref(value)
                                                : json_null());
        }
        csv_view_line(line, out);
        json_decref(line);
    }
}
