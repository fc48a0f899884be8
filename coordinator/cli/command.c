/* What several commands share. */
#include "coordinator/cli/command.h"

#include "common/text.h"
#include "common/units.h"
#include "coordinator/job/json.h"
#include "coordinator/report/json_view.h"
#include "coordinator/report/text_view.h"

#define NUMBER_MAX 1e15

char *command_history_path(const invocation *given) {
    const char *path = given->options[OPTION_DB];
    return path ? text_copy(path) : history_default_path();
}

void command_print_json(const json_t *value) {
    json_view_print(value, JSON_INDENT(2), stdout);
    fputc('\n', stdout);
}

static bool parse_positive(const char *text, int64_t *number, error *err) {
    double value = 0;
    bool ok = units_parse(UNIT_COUNT, text, &value, err) &&
              ((value >= 1 && value <= NUMBER_MAX) || FAIL(err, "%.40s is out of range", text));
    *number = ok ? (int64_t)value : 0;
    return ok;
}

bool command_job_number(const invocation *given, int64_t *number, error *err) {
    *number = 0;
    return strcasecmp(given->operands[0], "last") == 0 ||
           parse_positive(given->operands[0], number, err) ||
           FAIL(err, "\"%.80s\" is not a job's number, nor last", given->operands[0]);
}

bool command_limit(const invocation *given, int64_t *limit, error *err) {
    const char *text = given->options[OPTION_LIMIT];
    return !text || parse_positive(text, limit, err) || FAIL_IN(err, "--limit");
}

client *command_client(const invocation *given, error *err) {
    return client_new((uplink_flags){given->options[OPTION_COORDINATOR], given->options[OPTION_KEY],
                                     given->options[OPTION_COORDINATOR_KEY]},
                      err);
}

int command_take_answer(answer result, json_t **value, error *err) {
    *value = result.value;
    if (!result.value) {
        *err = result.why;
    }
    return result.value                                       ? STATUS_DONE
           : result.outcome == MSG__REPLY__OUTCOME__BAD_INPUT ? STATUS_BAD_INPUT
                                                              : STATUS_FAILED;
}

int command_ask(const invocation *given, const Msg__Request *request, json_t **value, error *err) {
    client *line = command_client(given, err);
    *value = NULL;
    int status =
        line ? command_take_answer(client_ask(line, request), value, err) : STATUS_BAD_INPUT;
    client_destroy(&line);
    return status;
}

int command_tell(const invocation *given, const Msg__Request *request, error *err) {
    json_t *news = NULL;
    int status = command_ask(given, request, &news, err);
    if (news && given->options[OPTION_JSON]) {
        command_print_json(news);
    } else if (news) {
        text_view_line(stdout, "", field_text(news, "message"));
    }
    json_decref(news);
    return status;
}

bool command_check_folder(const char *path, error *err) {
    struct stat status;
    int failure = stat(path, &status) != 0 ? errno : S_ISDIR(status.st_mode) ? 0 : ENOTDIR;
    return !failure ||
           FAIL(err,
                "target %.300s: %s; a target is a folder that exists, or an address such as "
                "nfs://HOST/EXPORT",
                path, strerror(failure));
}

char *command_target(const invocation *given) {
    const char *typed = given->operands[0];
    error ignored;
    return text_format(
        "%s%s", !strpbrk(typed, ":/") && command_check_folder(typed, &ignored) ? "./" : "", typed);
}
