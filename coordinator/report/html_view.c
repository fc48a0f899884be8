#include "coordinator/report/html_view.h"

#include <string.h>

#include "common/embedded.h"
#include "common/memory.h"
#include "common/text.h"
#include "coordinator/job/json.h"

extern const embedded_file page_files[], script_files[];

/* With no '<' in it, no text can end the script element that holds it. */
static void write_json(const json_t *job, FILE *out) {
    char *text = memory_check(json_dumps(job, JSON_COMPACT | JSON_FIGURES));
    for (const char *at = text; *at; at++) {
        if (*at == '<') {
            fputs("\\u003c", out);
        } else {
            fputc(*at, out);
        }
    }
    free(text);
}

/* Writes what the marker at `at` stands for. Returns false if there is no marker there. */
static bool write_marker(const char *at, const json_t *job, FILE *out) {
    if (text_starts_with(at, "{{job}}")) {
        write_json(job, out);
    } else if (text_starts_with(at, "{{style}}")) {
        fputs(embedded_find(page_files, "report.css"), out);
    } else if (text_starts_with(at, "{{chart}}")) {
        fputs(embedded_find(page_files, "chart.min.js"), out);
    } else if (text_starts_with(at, "{{script}}")) {
        for (const embedded_file *script = script_files; script->name; script++) {
            fputs(script->text, out);
        }
    } else {
        return false;
    }
    return true;
}

void html_view_job(const json_t *job, FILE *out) {
    for (const char *at = embedded_find(page_files, "report.html"); *at; at++) {
        if (write_marker(at, job, out)) {
            at += strcspn(at, "}") + 1;
        } else {
            fputc(*at, out);
        }
    }
}
