/* The commands that print history as rows: query and export. */
#include "common/log.h"
#include "common/text_file.h"
#include "coordinator/cli/source.h"
#include "coordinator/job/json.h"
#include "coordinator/report/export_view.h"
#include "db/query.h"

#define TIMEOUT_MIN_S 0.001
#define TIMEOUT_MAX_S 86400.0

static bool print_table(const invocation *given, const json_t *table, error *err) {
    const json_t *columns = json_object_get(table, "columns"),
                 *rows = json_object_get(table, "rows");
    if (json_array_size(columns) == 0) {
        return FAIL(err, "the answer to the query is malformed");
    }
    sheet *out = sheet_new(columns,
                           given->options[OPTION_JSON]  ? SHEET_JSON
                           : given->options[OPTION_CSV] ? SHEET_CSV
                                                        : SHEET_TABLE,
                           stdout);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        sheet_add(out, json_array_get(rows, i));
    }
    if (sheet_finish(&out) && !given->options[OPTION_QUIET]) {
        fflush(stdout);
        log_line("Long cells were cut. --csv and --json print them whole.");
    }
    return true;
}

int command_query(const invocation *given, error *err) {
    Msg__Request request = MSG__REQUEST__INIT;
    request.verb = MSG__REQUEST__VERB__QUERY;
    const char *timeout = given->options[OPTION_TIMEOUT];
    if (!command_limit(given, &request.limit, err) ||
        (timeout &&
         !units_parse_within(UNIT_SECONDS, timeout, TIMEOUT_MIN_S, TIMEOUT_MAX_S,
                             &request.timeout_s, err) &&
         !FAIL_IN(err, "--timeout"))) {
        return STATUS_BAD_INPUT;
    }
    bool is_piped = strcmp(given->operands[0], "-") == 0;
    /* UTF-16 takes twice the room. */
    char *piped =
        is_piped ? text_file_read_stream(stdin, "standard input", 2 * QUERY_SQL_MAX_BYTES + 2, err)
                 : NULL;
    if (is_piped && !piped) {
        return STATUS_BAD_INPUT;
    }
    request.sql = piped ? piped : (char *)given->operands[0];
    json_t *table = NULL;
    int status = source_ask_once(given, &request, &table, err);
    status = table && !print_table(given, table, err) ? STATUS_FAILED : status;
    json_decref(table);
    free(piped);
    return status;
}

/* Asks for the page after the request's last, and moves the request past it. */
static int next_page(source *from, Msg__Request *request, export_kind kind, json_t **page,
                     error *err) {
    json_decref(*page);
    request->name = (char *)EXPORT_NAMES[kind];
    int status = source_ask(from, request, page, err);
    const json_t *rows = json_object_get(*page, "rows");
    json_int_t last = field_integer(json_array_get(rows, json_array_size(rows) - 1),
                                    kind == EXPORT_POINTS ? "point" : "trial");
    if (json_array_size(rows) > 0 && last <= request->trials_seen) {
        error_set(err, "the rows of the export are out of order");
        return STATUS_FAILED;
    }
    request->job = field_integer(*page, "job");
    request->trials_seen = last;
    return status;
}

static int read_points(source *from, Msg__Request *request, json_t *points, error *err) {
    json_t *page = NULL;
    int status = STATUS_DONE;
    do {
        status = next_page(from, request, EXPORT_POINTS, &page, err);
        json_array_extend(points, json_object_get(page, "rows"));
    } while (status == STATUS_DONE && request->trials_seen > 0);
    json_decref(page);
    return status;
}

static int print_pages(const invocation *given, source *from, Msg__Request *request,
                       export_kind kind, const json_t *points, error *err) {
    json_t *page = NULL;
    export_view *view = NULL;
    int status = STATUS_DONE;
    do {
        status = next_page(from, request, kind, &page, err);
        if (status == STATUS_DONE && !view) {
            view = export_view_new(kind, json_object_get(page, "columns"), points,
                                   given->options[OPTION_JSON] ? SHEET_JSON : SHEET_CSV, stdout);
        }
        const json_t *rows = json_object_get(page, "rows");
        for (size_t i = 0; status == STATUS_DONE && i < json_array_size(rows); i++) {
            status = export_view_add(view, json_array_get(rows, i), err) ? status : STATUS_FAILED;
        }
    } while (status == STATUS_DONE && request->trials_seen > 0);
    json_decref(page);
    size_t pruned_count = view ? export_view_finish(&view) : 0;
    if (pruned_count > 0) {
        log_line("Warning: the series of %zu trial%s been pruned.", pruned_count,
                 pruned_count == 1 ? " has" : "s have");
    }
    return status;
}

static bool choose_kind(const invocation *given, export_kind *kind, error *err) {
    static const option switches[EXPORT_KIND_COUNT] = {[EXPORT_POINTS] = OPTION_POINTS,
                                                       [EXPORT_SERIES] = OPTION_SERIES,
                                                       [EXPORT_HISTOGRAMS] = OPTION_HISTOGRAMS};
    *kind = EXPORT_TRIALS;
    for (export_kind other = EXPORT_POINTS; other < EXPORT_KIND_COUNT; other++) {
        if (given->options[switches[other]] && *kind != EXPORT_TRIALS) {
            return FAIL(err, "give one of --points, --series and --histograms");
        }
        *kind = given->options[switches[other]] ? other : *kind;
    }
    return true;
}

int command_export(const invocation *given, error *err) {
    Msg__Request request = MSG__REQUEST__INIT;
    request.verb = MSG__REQUEST__VERB__EXPORT;
    export_kind kind = EXPORT_TRIALS;
    source from = {0};
    json_t *points = json_array();
    int status = choose_kind(given, &kind, err) && command_job_number(given, &request.job, err) &&
                         source_open(given, &from, err)
                     ? STATUS_DONE
                     : STATUS_BAD_INPUT;
    if (status == STATUS_DONE && (kind == EXPORT_TRIALS || kind == EXPORT_POINTS)) {
        status = read_points(&from, &request, points, err);
    }
    if (status == STATUS_DONE) {
        status = print_pages(given, &from, &request, kind, points, err);
    }
    json_decref(points);
    source_close(&from);
    return status;
}
