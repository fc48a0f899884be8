#include "coordinator/report/json_view.h"

#include <string.h>

#include "common/memory.h"
#include "common/text.h"
#include "coordinator/job/json.h"

void json_view_print(const json_t *value, size_t flags, FILE *out) {
    char *text = memory_check(json_dumps(value, flags | JSON_ENCODE_ANY | JSON_FIGURES));
    const char *start = text, *at = text;
    while (*at) {
        size_t length = *at == '\n' ? 1 : text_printable_length(at);
        if (length == 0) {
            uint32_t code = '?';
            fwrite(start, 1, (size_t)(at - start), out);
            length = MAX(text_decode(at, &code), 1);
            fprintf(out, "\\u%04x", code);
            start = at + length;
        }
        at += length;
    }
    fputs(start, out);
    free(text);
}
