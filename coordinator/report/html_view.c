#include "coordinator/report/html_view.h"

#include <string.h>

#include "common/embedded.h"
#include "common/memory.h"
#include "common/text.h"
#include "coordinator/job/json.h"

#define OFFLINE_POLICY                                                                       \
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; script-src " \
    "'unsafe-inline'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'\">"

extern const embedded_file page_files[], script_files[];

/* What stands for each marker of a served page. Its policy comes in a header. */
static const embedded_file SERVED_PARTS[] = {
    {"{{scripts}}", "<script src=\"../static/chart.js\"></script>\n"
                    "<script src=\"../static/report.js\"></script>"},
    {"{{style}}", "<link rel=\"stylesheet\" href=\"../static/style.css\">\n"
                  "<link rel=\"icon\" href=\"../static/icon.svg\">"},
    {"{{way-back}}", "<nav class=\"way-back\"><a href=\"../\">Dashboard</a></nav>"},
    {NULL, NULL},
};

void html_view_scripts(const char *except, FILE *out) {
    for (const embedded_file *script = script_files; script->name; script++) {
        if (!except || strcmp(script->name, except) != 0) {
            fputs(script->text, out);
        }
    }
}

/* With no '<' in it, no text can end the script element that holds it. */
static void write_json(const char *text, FILE *out) {
    while (*text) {
        size_t length = strcspn(text, "<");
        fwrite(text, 1, length, out);
        text += length;
        if (*text) {
            fputs("\\u003c", out);
            text++;
        }
    }
}

static void write_offline_part(const char *marker, FILE *out) {
    if (strcmp(marker, "{{style}}") == 0) {
        fprintf(out, OFFLINE_POLICY "\n<style>\n%s</style>",
                embedded_find(page_files, "report.css"));
    } else if (strcmp(marker, "{{scripts}}") == 0) {
        fprintf(out, "<script>\n%s\n</script>\n<script>\n",
                embedded_find(page_files, "chart.min.js"));
        html_view_scripts(NULL, out);
        fputs("</script>", out);
    }
}

static void write_page(const char *job, bool is_served, FILE *out) {
    const char *at = embedded_find(page_files, "report.html");
    for (const char *start = NULL; (start = strstr(at, "{{"));) {
        fwrite(at, 1, (size_t)(start - at), out);
        at = start + strcspn(start, "}") + 2;
        char *marker = text_format("%.*s", (int)(at - start), start);
        if (strcmp(marker, "{{job}}") == 0) {
            write_json(job, out);
        } else if (is_served) {
            fputs(embedded_find(SERVED_PARTS, marker), out);
        } else {
            write_offline_part(marker, out);
        }
        free(marker);
    }
    fputs(at, out);
}

void html_view_job(const json_t *job, FILE *out) {
    char *text = memory_check(json_dumps(job, JSON_COMPACT | JSON_FIGURES));
    write_page(text, false, out);
    free(text);
}

void html_view_served_job(const char *job, FILE *out) {
    write_page(job, true, out);
}
