#include "coordinator/job/job_file.h"

#include <ctype.h>
#include <string.h>

#include "common/memory.h"
#include "common/text.h"
#include "coordinator/job/json.h"

static bool needs_quotes(const char *text) {
    static const char *const not_text[] = {"null", "yes", "no", "on", "y", "n"};
    bool is_simple =
        isalnum((unsigned char)*text) && text_find(text, not_text, COUNT_OF(not_text)) < 0;
    for (const char *at = text; *at; at++) {
        is_simple &= isalnum((unsigned char)*at) || strchr("._-%", *at);
    }
    return !is_simple;
}

void job_file_print_text(const char *text, FILE *out) {
    const char *quote = needs_quotes(text) ? "\"" : "";
    fputs(quote, out);
    for (size_t length = 0; *text; text += length) {
        uint32_t code = '?';
        length = MAX(text_decode(text, &code), 1);
        /* YAML refuses the last two characters of the first plane. */
        if (text_printable_length(text) && code != 0xfffe && code != 0xffff) {
            fprintf(out, "%s%.*s", strchr("\"\\", *text) ? "\\" : "", (int)length, text);
        } else {
            fprintf(out, "\\u%04x", code);
        }
    }
    fputs(quote, out);
}

void job_file_print(const json_t *settings, const char *indent, FILE *out) {
    const char *key = NULL;
    json_t *unused = NULL;
    json_object_foreach ((json_t *)settings, key, unused) {
        fputs(indent, out);
        job_file_print_text(key, out);
        fputs(": ", out);
        job_file_print_text(field_text(settings, key), out);
        fputc('\n', out);
    }
}
