/* The commands that read history: history, show and report. */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "common/log.h"
#include "common/text.h"
#include "coordinator/cli/source.h"
#include "coordinator/job/job_file.h"
#include "coordinator/job/json.h"
#include "coordinator/job/moment.h"
#include "coordinator/job/target.h"
#include "coordinator/report/history_view.h"
#include "coordinator/report/html_view.h"
#include "coordinator/report/text_view.h"
#include "db/job_state.h"

#define DEFAULT_REPORT "report.html"

enum {
    DEFAULT_LIMIT = 50
};

/* Leaves `*field` as it is without the flag. */
static bool filter_by_word(const char *text, const char *flag, const char *const *words,
                           size_t count, char **field, error *err) {
    int index = text ? text_choose(text, words, count, "unknown", err) : -1;
    *field = index < 0 ? *field : (char *)words[index];
    return !text || index >= 0 || FAIL_IN(err, "%s", flag);
}

static bool filter_by_time(const char *text, const char *flag, label *time, error *err) {
    return !text || moment_parse(text, clock_date_s(), time, err) || FAIL_IN(err, "%s", flag);
}

/* An address is looked up as history spells it. The caller frees the result. */
static char *spell_target(const char *typed) {
    error ignored;
    char *address = typed && strchr(typed, '/') ? target_normalize(typed, &ignored) : NULL;
    return address || !typed ? address : text_copy(typed);
}

int command_history(const invocation *given, error *err) {
    const char *const *typed = given->options;
    label since = {""}, until = {""};
    Msg__Request__Filter only = MSG__REQUEST__FILTER__INIT;
    only.target = spell_target(typed[OPTION_TARGET]);
    only.owner = (char *)typed[OPTION_OWNER];
    only.workload = (char *)typed[OPTION_WORKLOAD];
    only.name = (char *)typed[OPTION_NAME];
    only.revision = (char *)typed[OPTION_REVISION];
    only.since = since.text;
    only.until = until.text;
    Msg__Request request = MSG__REQUEST__INIT;
    request.verb = MSG__REQUEST__VERB__HISTORY;
    request.limit = DEFAULT_LIMIT;
    request.filter = &only;
    bool ok = command_limit(given, &request.limit, err) &&
              filter_by_word(typed[OPTION_STUDY], "--study", STUDY_NAMES, STUDY_COUNT, &only.study,
                             err) &&
              filter_by_word(typed[OPTION_STATE], "--state", JOB_STATES, COUNT_OF(JOB_STATES),
                             &only.state, err) &&
              filter_by_time(typed[OPTION_SINCE], "--since", &since, err) &&
              filter_by_time(typed[OPTION_UNTIL], "--until", &until, err);
    json_t *jobs = NULL;
    int status = ok ? source_ask_once(given, &request, &jobs, err) : STATUS_BAD_INPUT;
    if (jobs && typed[OPTION_JSON]) {
        command_print_json(jobs);
    } else if (jobs && json_array_size(jobs) == 0) {
        puts(protobuf_c_message_get_packed_size(&only.base) == 0
                 ? "No jobs yet. To run one: nfspeak peak nfs://HOST/EXPORT"
                 : "No job matches.");
    } else if (jobs) {
        history_view_jobs(jobs, stdout);
    }
    if (!typed[OPTION_JSON] && !typed[OPTION_LIMIT] && !typed[OPTION_QUIET] &&
        json_array_size(jobs) == DEFAULT_LIMIT) {
        fflush(stdout);
        log_line("These are the latest %d. --limit lists more.", DEFAULT_LIMIT);
    }
    json_decref(jobs);
    free(only.target);
    return status;
}

int command_load_job(const invocation *given, bool with_series, json_t **found, error *err) {
    Msg__Request request = MSG__REQUEST__INIT;
    request.verb = MSG__REQUEST__VERB__SHOW;
    request.with_series = with_series;
    return command_job_number(given, &request.job, err)
               ? source_ask_once(given, &request, found, err)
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

/* The comments name the keys that a rerun on a changed server would get wrong. */
static void print_job_file(const json_t *found) {
    const json_t *settings = json_object_get(found, "settings");
    printf("# Job %lld again. The same seed sends the same requests.\n",
           field_integer(found, "job"));
    if (*field_text(settings, "revision")) {
        puts("# If the server has changed, so should `revision`.");
    }
    if (field_is(settings, "reuse", "true")) {
        puts("# With `reuse`, what history already has is not measured again.");
    }
    job_file_print(settings, "", stdout);
}

int command_show(const invocation *given, error *err) {
    json_t *found = NULL;
    int status = command_load_job(given, given->options[OPTION_SERIES] != NULL, &found, err);
    /* The pool gives its own revision again, which may be another by then. */
    if (given->options[OPTION_JOB_FILE] &&
        *field_text(json_array_get(json_object_get(found, "points"), 0), "revision")) {
        json_object_del(json_object_get(found, "settings"), "revision");
    }
    if (status == STATUS_DONE && given->options[OPTION_NEXT_JOB]) {
        status = command_print_next_job(found, err);
    } else if (status == STATUS_DONE && given->options[OPTION_JSON]) {
        command_print_json(given->options[OPTION_JOB_FILE] ? json_object_get(found, "settings")
                                                           : found);
    } else if (status == STATUS_DONE && given->options[OPTION_JOB_FILE]) {
        print_job_file(found);
    } else if (status == STATUS_DONE) {
        history_view_job(found, stdout);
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
    static const char *const other_kinds[] = {".pdf", ".png", ".svg",  ".json",
                                              ".txt", ".md",  ".docx", ".xlsx"};
    const char *ending = strrchr(path, '.');
    if (ending && text_find(ending, other_kinds, COUNT_OF(other_kinds)) >= 0) {
        error_set(err, "%.300s: a report is HTML; for a PDF, print it from a browser", path);
        return STATUS_BAD_INPUT;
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
