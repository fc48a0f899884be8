/* The commands that run a job here and now: load, curve, peak and run. */
#include <string.h>

#include "common/interrupt.h"
#include "common/log.h"
#include "common/text.h"
#include "coordinator/cli/command.h"
#include "coordinator/cli/progress.h"
#include "coordinator/job/json.h"
#include "coordinator/job/keys.h"
#include "coordinator/job/target.h"
#include "coordinator/job/yaml_file.h"
#include "coordinator/report/text_view.h"
#include "coordinator/testbed/admission.h"
#include "coordinator/testbed/baseline.h"
#include "coordinator/testbed/gate.h"
#include "coordinator/testbed/run.h"

int command_print_ended(const invocation *given, const json_t *ended, error *err) {
    /* For a job that failed before any trial, the error says all that there is to say. */
    bool has_news = json_array_size(json_object_get(ended, "trials")) > 0 ||
                    !*field_text(ended, "error") ||
                    json_array_size(json_object_get(ended, "notes")) > 0;
    if (given->options[OPTION_JSON]) {
        command_print_json(ended);
    } else if (has_news) {
        text_view_result(ended, stdout);
    }
    if (field_is(ended, "state", "failed")) {
        error_set(err, "%s", field_text(ended, "error"));
        return STATUS_FAILED;
    }
    if (interrupt_signal) {
        return STATUS_INTERRUPTED + interrupt_signal;
    }
    if (field_is(ended, "state", "cancelled")) {
        error_set(err, "the job was cancelled by %s", field_text(ended, "cancelled_by"));
        return STATUS_FAILED;
    }
    return field_is_true(ended, "met_aim") ? STATUS_DONE : STATUS_MISSED_AIM;
}

static bool names_a_file(const assignment *source) {
    return source->value[strspn(source->value, "0123456789")] &&
           text_find(source->value, EXPECTED_NAMES, COUNT_OF(EXPECTED_NAMES)) < 0;
}

/* A device's file is read here, since a stored or submitted job cannot name one. */
static job *with_device(const assignments *keys, error *err) {
    const assignment *source = assignments_find(keys, "expected");
    assignments all = {0};
    bool ok = true;
    if (source && names_a_file(source)) {
        char *path = target_full_path(source->value, source->folder);
        ok = yaml_read_file(path, DEVICE_PREFIX, &all, err) ||
             FAIL_IN(err,
                     "%s: it is not a job's number, fit or model, so it must be a device's file",
                     source->origin);
        free(path);
    }
    for (size_t i = 0; i < keys->count; i++) {
        const assignment *item = &keys->items[i];
        bool is_file = strcmp(item->key, "expected") == 0 && names_a_file(item);
        assignments_add(&all, item->key, is_file ? "model" : item->value, item->origin,
                        item->folder);
    }
    job *settings = ok ? job_new(&all, err) : NULL;
    assignments_clear(&all);
    return settings;
}

/* The job that `keys` and then the flags describe. It clears `keys`. */
static job *with_flags(const invocation *given, assignments *keys, error *err) {
    for (size_t i = 0; i < given->keys.count; i++) {
        const assignment *item = &given->keys.items[i];
        assignments_add(keys, item->key, item->value, item->origin, item->folder);
    }
    job *settings = with_device(keys, err);
    assignments_clear(keys);
    return settings;
}

job *command_read_job(const invocation *given, error *err) {
    assignments keys = {0};
    job *settings =
        yaml_read_file(given->operands[0], "", &keys, err) ? with_flags(given, &keys, err) : NULL;
    assignments_clear(&keys);
    return settings;
}

pool *command_pool_for(const invocation *given, job *settings, error *err) {
    const char *path = given->options[OPTION_POOL];
    if ((job_needs_pool(settings) && !path) || job_is_command(settings)) {
        error_set(err,
                  "target: \"%.200s\" is not an address such as nfs://HOST/EXPORT, nor a path such "
                  "as ./data; for a target in a "
                  "pool, use `run --pool FILE` or `submit`",
                  settings->target_label);
        return NULL;
    }
    if (job_is_on_folder(settings) && !command_check_folder(settings->target, err)) {
        return NULL;
    }
    pool *hardware = path ? pool_read(path, err) : NULL;
    if ((hardware || !path) && !job_needs_pool(settings)) {
        pool_destroy(&hardware);
        hardware = pool_of(settings->target, &settings->factors);
    }
    if (hardware && !admission_check(settings, hardware, err)) {
        pool_destroy(&hardware);
    }
    return hardware;
}

/* Takes `settings`, which is NULL if they were wrong. */
static int run_here(const invocation *given, job *settings, error *err) {
    pool *hardware = settings ? command_pool_for(given, settings, err) : NULL;
    if (hardware && hardware->listen && gate_is_taken(hardware->listen)) {
        error_set(err,
                  "a coordinator is serving this pool at %.200s, and two loads on one server spoil "
                  "both; use "
                  "`nfspeak submit`",
                  hardware->listen);
        pool_destroy(&hardware);
    }
    char *path = command_history_path(given);
    history *store = hardware ? history_open(path, true, err) : NULL;
    int status = STATUS_BAD_INPUT;
    if (store && baseline_check(store, settings, err)) {
        progress shown = {.is_local = true};
        job_watcher watcher = {given->options[OPTION_QUIET] ? NULL : progress_show, &shown};
        interrupt_catch();
        json_t *ended = run_job(store, hardware, settings,
                                given->options[OPTION_SERIES] ? HISTORY_WITH_SERIES : HISTORY_WHOLE,
                                watcher, err);
        status = ended ? command_print_ended(given, ended, err) : STATUS_FAILED;
        if (ended && !given->options[OPTION_QUIET] &&
            uplink_flags_complete((uplink_flags){0}).endpoint) {
            log_line("This job is not the coordinator's, so `show` and `report` find it only with "
                     "--db %s",
                     path);
        }
        json_decref(ended);
    } else {
        pool_destroy(&hardware);
    }
    history_close(&store);
    free(path);
    job_destroy(&settings);
    return status;
}

int command_study(const invocation *given, error *err) {
    assignments keys = {0};
    assignments_add(&keys, "study", given->chosen->name, "the command", ".");
    char *target = command_target(given);
    assignments_add(&keys, "target", target, "target", ".");
    free(target);
    return run_here(given, with_flags(given, &keys, err), err);
}

int command_run(const invocation *given, error *err) {
    return run_here(given, command_read_job(given, err), err);
}
