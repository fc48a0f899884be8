/* The commands that read history: history, show and report. */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "common/text.h"
#include "coordinator/cli/command.h"
#include "coordinator/job/json.h"
#include "coordinator/report/html_view.h"
#include "coordinator/report/text_view.h"

#define DEFAULT_REPORT "report.html"

enum {
    DEFAULT_LIMIT = 50
};

/* From the coordinator if one is named, unless that is only by the variable, and --db is given. */
static int read_history(const invocation *given, const Msg__Request *request, json_t **found,
                        error *err) {
    if (given->options[OPTION_COORDINATOR] ||
        (!given->options[OPTION_DB] && uplink_flags_complete((uplink_flags){0}).endpoint)) {
        return command_ask(given, request, found, err);
    }
    char *path = command_history_path(given);
    struct stat status;
    /* Reading must not make a history, so with no file there are simply no jobs. */
    bool absent = stat(path, &status) != 0 && errno == ENOENT;
    history *store = absent ? NULL : history_open(path, false, err);
    int result = absent || store
                     ? command_take_answer(archive_answer(store, path, false, request), found, err)
                     : STATUS_BAD_INPUT;
    history_close(&store);
    free(path);
    return result;
}

int command_history(const invocation *given, error *err) {
    Msg__Request request = MSG__REQUEST__INIT;
    request.verb = MSG__REQUEST__VERB__HISTORY;
    request.limit = DEFAULT_LIMIT;
    json_t *jobs = NULL;
    int status = command_limit(given, &request.limit, err)
                     ? read_history(given, &request, &jobs, err)
                     : STATUS_BAD_INPUT;
    if (jobs && given->options[OPTION_JSON]) {
        command_print_json(jobs);
    } else if (jobs) {
        text_view_history(jobs, stdout);
    }
    json_decref(jobs);
    return status;
}

int command_load_job(const invocation *given, bool with_series, json_t **found, error *err) {
    Msg__Request request = MSG__REQUEST__INIT;
    request.verb = MSG__REQUEST__VERB__SHOW;
    request.with_series = with_series;
    return command_job_number(given, &request.job, err) ? read_history(given, &request, found, err)
                                                        : STATUS_BAD_INPUT;
}

int command_print_next_job(const json_t *found, error *err) {
    const char *text = field_text(json_object_get(found, "result"), "next_job");
    if (!*text) {
        error_set(err, "there is no next job, since %s",
                  field_is(found, "study", STUDY_NAMES[STUDY_SCREEN])
                      ? "no factor is known to matter"
                      : "this is not a screen");
        return STATUS_BAD_INPUT;
    }
    char *copy = text_copy(text);
    for (char *rest = copy, *line = NULL; (line = strsep(&rest, "\n")) && rest;) {
        text_view_line(stdout, "", line);
    }
    free(copy);
    return STATUS_DONE;
}

int command_show(const invocation *given, error *err) {
    json_t *found = NULL;
    int status = command_load_job(given, given->options[OPTION_SERIES] != NULL, &found, err);
    if (status == STATUS_DONE && given->options[OPTION_NEXT_JOB]) {
        status = command_print_next_job(found, err);
    } else if (status == STATUS_DONE && given->options[OPTION_JSON]) {
        command_print_json(found);
    } else if (status == STATUS_DONE) {
        text_view_job(found, stdout);
    }
    json_decref(found);
    return status;
}

static bool is_same_file(const char *one, const char *other) {
    struct stat ours, theirs;
    return stat(one, &ours) == 0 && stat(other, &theirs) == 0 && ours.st_dev == theirs.st_dev &&
           ours.st_ino == theirs.st_ino;
}

static bool is_own_input(const invocation *given, const char *path) {
    char *stored_path = command_history_path(given);
    bool is_one = is_same_file(stored_path, path);
    free(stored_path);
    for (size_t i = 1; i < given->operand_count; i++) {
        is_one |= is_same_file(given->operands[i], path);
    }
    return is_one;
}

int command_write_report(const invocation *given, const json_t *found, const char *path,
                         error *err) {
    if (strcmp(path, "-") == 0) {
        html_view_job(found, stdout);
        return STATUS_DONE;
    }
    if (is_own_input(given, path)) {
        error_set(err,
                  "%.300s is the history itself, or the data; write the report to another file",
                  path);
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
        json_pack("{sO* so}", "job", json_object_get(found, "job"), "report", json_text(path));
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
    int status = command_load_job(given, false, &found, err);
    /* Only a single trial is plotted second by second. */
    if (field_is(found, "study", STUDY_NAMES[STUDY_LOAD])) {
        label number = units_exact(UNIT_COUNT, field_number(found, "job"));
        invocation same = *given;
        same.operands[0] = number.text;
        json_decref(found);
        status = command_load_job(&same, true, &found, err);
    }
    if (status == STATUS_DONE) {
        status = command_write_report(given, found, path, err);
    }
    json_decref(found);
    return status;
}
