#include "coordinator/report/csv_view.h"

#include <string.h>

#include "common/memory.h"
#include "common/text.h"
#include "coordinator/job/json.h"

static void print_text(const char *text, FILE *out) {
    char *plain = text_copy(text);
    text_make_plain(plain);
    bool needs_quotes = strpbrk(plain, ",;\" ") != NULL;
    fputs(needs_quotes ? "\"" : "", out);
    const char *first = plain + strspn(plain, " ");
    fputs(*first && strchr("=+-@", *first) ? "'" : "", out);
    for (const char *at = plain; *at; at++) {
        fputs(*at == '"' ? "\"" : "", out);
        fputc(*at, out);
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

void csv_view_rows(const json_t *rows, FILE *out) {
    json_t *first = json_array_get(rows, 0), *unused = NULL;
    for (size_t i = 0; json_object_size(first) > 0 && i <= json_array_size(rows); i++) {
        const char *name = NULL, *separator = "";
        json_object_foreach (first, name, unused) {
            fputs(separator, out);
            separator = ",";
            if (i == 0) {
                print_text(name, out);
            } else {
                print_value(json_object_get(json_array_get(rows, i - 1), name), out);
            }
        }
        fputc('\n', out);
    }
}
