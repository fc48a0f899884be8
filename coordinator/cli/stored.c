/* The commands that read history: history, show and report. */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "coordinator/cli/command.h"
#include "coordinator/report/html_view.h"
#include "coordinator/report/text_view.h"
#include "coordinator/study/json.h"

#define DEFAULT_REPORT "report.html"
#define JOB_NUMBER_MAX 1e15

enum {
    DEFAULT_LIMIT = 50
};

static bool parse_positive(const char *text, double *number, error *err) {
    return units_parse(UNIT_COUNT, text, number, err) &&
           ((*number >= 1 && *number <= JOB_NUMBER_MAX) ||
            FAIL(err, "%.40s is out of range", text));
}

/* Reading must not make a history, so with no file there are simply no jobs. */
static bool open_if_there(const invocation *given, history **store, error *err) {
    char *path = command_history_path(given);
    struct stat status;
    bool absent = stat(path, &status) != 0 && errno == ENOENT;
    *store = absent ? NULL : history_open(path, false, err);
    free(path);
    return absent || *store;
}

int command_history(const invocation *given, error *err) {
    double limit = DEFAULT_LIMIT;
    history *store = NULL;
    const char *text = given->options[OPTION_LIMIT];
    if ((text && !parse_positive(text, &limit, err) && !FAIL_IN(err, "--limit")) ||
        !open_if_there(given, &store, err)) {
        return STATUS_BAD_INPUT;
    }
    json_t *jobs = store ? history_jobs(store, (json_int_t)limit, err) : json_array();
    history_close(&store);
    if (!jobs) {
        return STATUS_BAD_INPUT;
    }
    if (given->options[OPTION_JSON]) {
        command_print_json(jobs);
    } else {
        text_view_history(jobs, stdout);
    }
    json_decref(jobs);
    return STATUS_DONE;
}

/* Sets `*found`, which the caller owns, if it returns STATUS_DONE. */
static int load_job(const invocation *given, bool with_series, json_t **found, error *err) {
    double number = 0;
    history *store = NULL;
    if (strcmp(given->operand, "last") != 0 && !parse_positive(given->operand, &number, err)) {
        error_set(err, "\"%.80s\" is not a job's number, nor last", given->operand);
        return STATUS_BAD_INPUT;
    }
    if (!open_if_there(given, &store, err)) {
        return STATUS_BAD_INPUT;
    }
    *found = store ? history_job(store, (json_int_t)number, with_series, err) : json_null();
    history_close(&store);
    if (json_is_null(*found)) {
        char *path = command_history_path(given);
        error_set(err, "there is no job %.20s in %.300s; `nfspeak history` lists the jobs",
                  number > 0 ? given->operand : "yet", path);
        free(path);
        return STATUS_BAD_INPUT;
    }
    return *found ? STATUS_DONE : STATUS_BAD_INPUT;
}

int command_show(const invocation *given, error *err) {
    json_t *found = NULL;
    int status = load_job(given, given->options[OPTION_SERIES] != NULL, &found, err);
    if (status == STATUS_DONE && given->options[OPTION_JSON]) {
        command_print_json(found);
    } else if (status == STATUS_DONE) {
        text_view_job(found, stdout);
    }
    json_decref(found);
    return status;
}

static bool is_history(const invocation *given, const char *path) {
    char *history_path = command_history_path(given);
    struct stat ours, theirs;
    bool same = stat(history_path, &ours) == 0 && stat(path, &theirs) == 0 &&
                ours.st_dev == theirs.st_dev && ours.st_ino == theirs.st_ino;
    free(history_path);
    return same;
}

static int write_report(const invocation *given, const json_t *found, const char *path,
                        error *err) {
    if (is_history(given, path)) {
        error_set(err, "%.300s is the history itself; write the report to another file", path);
        return STATUS_BAD_INPUT;
    }
    FILE *file = fopen(path, "we");
    bool written = false;
    if (file) {
        html_view_job(found, file);
        written = !ferror(file);
        written &= fclose(file) == 0;
    }
    if (!written) {
        error_set(err, "cannot write %.300s: %s", path, strerror(errno));
        return STATUS_FAILED;
    }
    json_t *news =
        json_pack("{sO so}", "job", json_object_get(found, "job"), "report", json_text(path));
    if (given->options[OPTION_JSON]) {
        command_print_json(news);
    } else {
        printf("Wrote %s\n", field_text(news, "report"));
    }
    json_decref(news);
    return STATUS_DONE;
}

int command_report(const invocation *given, error *err) {
    const char *path =
        given->options[OPTION_OUTPUT] ? given->options[OPTION_OUTPUT] : DEFAULT_REPORT;
    json_t *found = NULL;
    int status = load_job(given, true, &found, err);
    if (status == STATUS_DONE && strcmp(path, "-") == 0) {
        html_view_job(found, stdout);
    } else if (status == STATUS_DONE) {
        status = write_report(given, found, path, err);
    }
    json_decref(found);
    return status;
}
