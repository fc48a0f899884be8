/* The commands that run a job: load, curve, peak and run. */
#include <pwd.h>
#include <string.h>
#include <unistd.h>

#include "common/text.h"
#include "coordinator/cli/command.h"
#include "coordinator/cli/progress.h"
#include "coordinator/job/yaml_file.h"
#include "coordinator/report/text_view.h"
#include "coordinator/study/json.h"
#include "coordinator/testbed/interrupt.h"
#include "coordinator/testbed/run.h"

static label owner_name(void) {
    const struct passwd *user = getpwuid(geteuid());
    label name;
    snprintf(name.text, sizeof name.text, "%u", geteuid());
    if (user && user->pw_name[0]) {
        text_copy_plain(name.text, sizeof name.text, user->pw_name);
    }
    return name;
}

static void show_nothing(void *context, const job_status *status) {
    (void)context;
    (void)status;
}

static void print_job(const invocation *given, json_t *document) {
    const json_t *trials = json_object_get(document, "trials");
    for (size_t i = 0; i < json_array_size(trials) && !given->options[OPTION_SERIES]; i++) {
        json_object_del(json_array_get(trials, i), "series");
    }
    /* For a job that failed before any trial, the error says all that there is to say. */
    bool has_news = json_array_size(trials) > 0 || !*field_text(document, "error") ||
                    json_array_size(json_object_get(document, "notes")) > 0;
    if (given->options[OPTION_JSON]) {
        command_print_json(document);
    } else if (has_news) {
        text_view_result(document, stdout);
    }
}

static int run_recorded(const invocation *given, record *account, error *err) {
    progress shown = {0};
    status_watcher watcher = {given->options[OPTION_QUIET] ? show_nothing : progress_show, &shown};
    error failure;
    interrupt_catch();
    bool ok = run_job(account, &watcher, &failure);
    print_job(given, account->document);
    if (!ok) {
        *err = failure;
        return STATUS_FAILED;
    }
    return interrupt_signal   ? STATUS_INTERRUPTED + interrupt_signal
           : account->met_aim ? STATUS_DONE
                              : STATUS_MISSED_AIM;
}

/* Runs the job that `keys` and then the flags describe. */
static int run_keys(const invocation *given, assignments *keys, error *err) {
    for (size_t i = 0; i < given->keys.count; i++) {
        const assignment *item = &given->keys.items[i];
        assignments_add(keys, item->key, item->value, item->origin, item->folder);
    }
    error failure;
    job *settings = job_new(keys, &failure);
    char *path = command_history_path(given);
    history *store = settings ? history_open(path, true, &failure) : NULL;
    record *account = store ? record_new(store, settings, owner_name().text, &failure) : NULL;
    int status = account ? run_recorded(given, account, err)
                 : store ? STATUS_FAILED
                         : STATUS_BAD_INPUT;
    if (!account) {
        *err = failure;
    }
    record_destroy(&account);
    history_close(&store);
    free(path);
    job_destroy(&settings);
    return status;
}

int command_study(const invocation *given, error *err) {
    assignments keys = {0};
    assignments_add(&keys, "study", given->chosen->name, "the command", ".");
    assignments_add(&keys, "target", given->operand, "target", ".");
    int status = run_keys(given, &keys, err);
    assignments_clear(&keys);
    return status;
}

int command_run(const invocation *given, error *err) {
    assignments keys = {0};
    int status = yaml_read_file(given->operand, "", &keys, err) ? run_keys(given, &keys, err)
                                                                : STATUS_BAD_INPUT;
    assignments_clear(&keys);
    return status;
}
