#include "coordinator/dashboard/routes.h"

#include <string.h>

#include "common/clock.h"
#include "common/embedded.h"
#include "common/text.h"
#include "common/units.h"
#include "coordinator/dashboard/dashboard.h"
#include "coordinator/dashboard/metrics_view.h"
#include "coordinator/dashboard/paged_job.h"
#include "coordinator/dashboard/trends.h"
#include "coordinator/job/json.h"
#include "coordinator/job/keys.h"
#include "coordinator/job/moment.h"
#include "coordinator/report/html_view.h"
#include "db/glance.h"
#include "db/job_state.h"

#define HTML "text/html; charset=utf-8"
#define JSON "application/json"
#define SCRIPT "text/javascript; charset=utf-8"

enum {
    RUNNING_TRIALS_MAX = 100,
    JOBS_DEFAULT = 25,
    JOBS_MAX = 200
};

static const trend_choice LATEST_TRENDS = {.target_count = 6, .job_count = 50};
static const trend_choice ONE_TREND = {.job_count = 2000};
static const trend_choice METRIC_TRENDS = {.target_count = 100, .job_count = 50};

extern const embedded_file page_files[], dashboard_files[];

/* Takes `value`, which is NULL after a failure. */
static unsigned send_json(const route_request *request, json_t *value) {
    if (!value) {
        return HTTP_FAILED;
    }
    request->exchange->content_type = JSON;
    json_dumpf(value, request->exchange->body, JSON_COMPACT | JSON_FIGURES);
    json_decref(value);
    return HTTP_OK;
}

static unsigned answer_page(const route_request *request, error *err) {
    (void)err;
    request->exchange->content_type = HTML;
    fputs(embedded_find(dashboard_files, "index.html"), request->exchange->body);
    return HTTP_OK;
}

static unsigned answer_static(const route_request *request, error *err) {
    FILE *out = request->exchange->body;
    const char *name = request->rest, *type = SCRIPT;
    if (strcmp(name, "chart.js") == 0) {
        fputs(embedded_find(page_files, "chart.min.js"), out);
    } else if (strcmp(name, "report.js") == 0) {
        html_view_scripts(NULL, out);
    } else if (strcmp(name, "dashboard.js") == 0) {
        html_view_scripts("main.js", out);
        for (const embedded_file *file = dashboard_files; file->name; file++) {
            fputs(strstr(file->name, ".js") ? file->text : "", out);
        }
    } else if (strcmp(name, "style.css") == 0) {
        type = "text/css; charset=utf-8";
        fputs(embedded_find(page_files, "report.css"), out);
        fputs(embedded_find(dashboard_files, "dashboard.css"), out);
    } else if (strcmp(name, "icon.svg") == 0) {
        type = "image/svg+xml";
        fputs(embedded_find(dashboard_files, name), out);
    } else {
        error_set(err, "the dashboard has no such file");
        return HTTP_NOT_FOUND;
    }
    request->exchange->content_type = type;
    return HTTP_OK;
}

/* Adds what the history has of the point that `row` names. */
static bool add_progress(history *store, json_t *row, error *err) {
    json_t *stored = glance_point(store, field_integer(row, "job"), field_integer(row, "point"),
                                  RUNNING_TRIALS_MAX, err);
    json_object_update_missing(row, stored);
    json_decref(stored);
    return stored != NULL;
}

/* A coordinator knows which of its own points are running. Others are known only from history. */
static bool add_running(const route_request *request, json_t *running, error *err) {
    json_t *others = glance_running(request->store, !request->live, DASHBOARD_DETAILED_MAX, err);
    bool ok = json_array_extend(running, others) == 0;
    json_decref(others);
    for (size_t i = 0; ok && i < MIN(json_array_size(running), DASHBOARD_DETAILED_MAX); i++) {
        ok = add_progress(request->store, json_array_get(running, i), err);
    }
    return ok;
}

static unsigned answer_status(const route_request *request, error *err) {
    json_t *status =
        json_pack("{ss ss sn sn sn s[]}", "version", NFSPEAK_VERSION, "time",
                  units_date(clock_date_s()).text, "age_s", "pool", "queue", "running");
    json_object_update(status, request->live);
    bool ok = !request->store || add_running(request, json_object_get(status, "running"), err);
    json_object_set_new(status, "history_error", json_text(ok ? request->trouble : err->message));
    return send_json(request, status);
}

static bool check_names(const json_t *arguments, const char *const *names, size_t count,
                        error *err) {
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach ((json_t *)arguments, name, value) {
        int index = text_find(name, names, count);
        if (index < 0 || strcmp(name, names[index]) != 0) {
            return FAIL(err, "unknown argument \"%.80s\"%s", name,
                        text_hint(name, names, count).text);
        }
    }
    return true;
}

/* Leaves `*number` as it is if the text is empty. */
static bool read_number(const char *text, json_int_t most, json_int_t *number) {
    size_t length = strlen(text);
    if (length > 0) {
        *number =
            length <= 18 && strspn(text, "0123456789") == length ? strtoll(text, NULL, 10) : 0;
    }
    return length == 0 || (*number >= 1 && *number <= most);
}

static bool read_choice(const json_t *arguments, const char *name, const char *const *words,
                        size_t count, const char **chosen, error *err) {
    const char *text = field_text(arguments, name);
    int index = text_find(text, words, count);
    *chosen = index < 0 ? NULL : words[index];
    return *chosen || !*text ||
           FAIL(err, "unknown %s \"%.80s\"%s", name, text, text_hint(text, words, count).text);
}

static bool read_moment(const json_t *arguments, const char *name, label *time, error *err) {
    const char *text = field_text(arguments, name);
    return !*text || moment_parse(text, clock_date_s(), time, err) || FAIL_IN(err, "%s", name);
}

/* `which` points into `since` and `until`, which start empty. */
static bool read_filter(const json_t *arguments, job_filter *which, label *since, label *until,
                        error *err) {
    static const char *const names[] = {"target", "owner", "study",  "workload", "state",
                                        "since",  "until", "before", "limit"};
    *which = (job_filter){.target = field_text(arguments, "target"),
                          .owner = field_text(arguments, "owner"),
                          .workload = field_text(arguments, "workload"),
                          .since = since->text,
                          .until = until->text,
                          .limit = JOBS_DEFAULT};
    return check_names(arguments, names, COUNT_OF(names), err) &&
           read_choice(arguments, "study", STUDY_NAMES, STUDY_COUNT, &which->study, err) &&
           read_choice(arguments, "state", JOB_STATES, COUNT_OF(JOB_STATES), &which->state, err) &&
           read_moment(arguments, "since", since, err) &&
           read_moment(arguments, "until", until, err) &&
           (read_number(field_text(arguments, "before"), INT64_MAX, &which->before) ||
            FAIL(err, "before is a job's number")) &&
           (read_number(field_text(arguments, "limit"), JOBS_MAX, &which->limit) ||
            FAIL(err, "limit is a number from 1 to %d", JOBS_MAX));
}

static unsigned answer_jobs(const route_request *request, error *err) {
    job_filter which;
    label since = {""}, until = {""};
    if (!read_filter(request->exchange->arguments, &which, &since, &until, err)) {
        return HTTP_BAD_REQUEST;
    }
    size_t wanted = (size_t)which.limit++;
    json_t *jobs = request->store ? history_jobs(request->store, which, err) : json_array();
    if (!jobs) {
        return HTTP_FAILED;
    }
    bool has_older = json_array_remove(jobs, wanted) == 0;
    return send_json(request, json_pack("{so sb}", "jobs", jobs, "has_older", has_older));
}

static unsigned answer_peaks(const route_request *request, error *err) {
    static const char *const names[] = {"target"};
    const json_t *arguments = request->exchange->arguments;
    if (!check_names(arguments, names, COUNT_OF(names), err)) {
        return HTTP_BAD_REQUEST;
    }
    const char *target = json_string_value(json_object_get(arguments, "target"));
    trend_choice which = target ? ONE_TREND : LATEST_TRENDS;
    which.target = target;
    return send_json(request, trends_read(request->store, which, err));
}

static unsigned write_job(const route_request *request, bool is_for_page, FILE *out, error *err) {
    json_int_t number = 0;
    json_t *found =
        *request->rest && read_number(request->rest, INT64_MAX, &number) && request->store
            ? history_job(request->store, number, HISTORY_WITHOUT_TRIALS, err)
            : json_null();
    if (json_is_null(found)) {
        error_set(err, "there is no job \"%.40s\" in this history", request->rest);
        return HTTP_NOT_FOUND;
    }
    /* Only a single trial is plotted second by second. */
    bool with_series = is_for_page && field_is(found, "study", STUDY_NAMES[STUDY_LOAD]);
    bool ok = found && paged_job_write(request->store, found, with_series, out, err);
    json_decref(found);
    return ok ? HTTP_OK : HTTP_FAILED;
}

static unsigned answer_job(const route_request *request, error *err) {
    request->exchange->content_type = JSON;
    return write_job(request, false, request->exchange->body, err);
}

static unsigned answer_report(const route_request *request, error *err) {
    char *text = NULL;
    size_t size_bytes = 0;
    FILE *out = memory_check(open_memstream(&text, &size_bytes));
    unsigned status = write_job(request, true, out, err);
    fclose(out);
    if (status == HTTP_OK) {
        request->exchange->content_type = HTML;
        html_view_served_job(memory_check(text), request->exchange->body);
    }
    free(text);
    return status;
}

static unsigned answer_metrics(const route_request *request, error *err) {
    json_t *totals = request->store     ? glance_totals(request->store, err)
                     : request->trouble ? NULL
                                        : json_object();
    json_t *trends = totals ? trends_read(request->store, METRIC_TRENDS, err) : NULL;
    request->exchange->content_type = "text/plain; version=0.0.4; charset=utf-8";
    metrics_view(request->live, trends ? totals : NULL, trends, request->exchange->body);
    json_decref(trends);
    json_decref(totals);
    return HTTP_OK;
}

const route *route_find(const char *path) {
    static const route routes[] = {
        {"/", .lane = LANE_NONE, .answer = answer_page},
        {"/static/", .is_prefix = true, .lane = LANE_NONE, .answer = answer_static},
        {"/api/status", .lane = LANE_STATUS, .is_live = true, .answer = answer_status},
        {"/api/jobs", .lane = LANE_LISTS, .answer = answer_jobs},
        {"/api/peaks", .lane = LANE_LISTS, .answer = answer_peaks},
        {"/api/jobs/", .is_prefix = true, .lane = LANE_REPORTS, .answer = answer_job},
        {"/jobs/", .is_prefix = true, .lane = LANE_REPORTS, .answer = answer_report},
        {"/metrics", .lane = LANE_LISTS, .is_live = true, .answer = answer_metrics},
    };
    for (size_t i = 0; i < COUNT_OF(routes); i++) {
        if (routes[i].is_prefix ? text_starts_with(path, routes[i].path)
                                : strcmp(path, routes[i].path) == 0) {
            return &routes[i];
        }
    }
    return NULL;
}
