/* The commands that run a job here and now: load, curve, peak and run. */
#include <string.h>
#include <unistd.h>

#include "common/interrupt.h"
#include "common/log.h"
#include "common/text.h"
#include "coordinator/cli/command.h"
#include "coordinator/cli/progress.h"
#include "coordinator/job/json.h"
#include "coordinator/job/keys.h"
#include "coordinator/job/origins.h"
#include "coordinator/job/overrides.h"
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

/* The number of the latest job where this one is going: at the coordinator, or in history here. */
static bool find_last(const invocation *given, label *number, error *err) {
    invocation one = *given;
    char *path = given->chosen->run == command_submit ? NULL : command_history_path(given);
    one.operands[0] = "last";
    one.options[OPTION_DB] = path;
    json_t *stored = NULL;
    bool ok = command_load_job(&one, false, &stored, err) == STATUS_DONE;
    *number = units_exact(UNIT_COUNT, (double)field_integer(stored, "job"));
    json_decref(stored);
    free(path);
    return ok;
}

static bool read_device(const assignment *source, assignments *into, error *err) {
    static const char *const words[] = {"fit", "model", "last"};
    char *path = target_full_path(source->value, source->folder);
    bool is_word = !strpbrk(source->value, "./") && access(path, F_OK) != 0;
    bool ok =
        yaml_read_file(path, DEVICE_PREFIX, into, err) ||
        FAIL_IN(err,
                "%s: it is not a job's number, last, fit or model%s, so it must be a device's file",
                source->origin,
                is_word ? text_hint(source->value, words, COUNT_OF(words)).text : "");
    free(path);
    return ok;
}

/* A stored or submitted job can name neither a device's file nor the last job, so both are looked
 * up here. What the device's file says goes into `device`. */
static bool settle_expected(const invocation *given, assignments *keys, assignments *device,
                            error *err) {
    const assignment *source = assignments_find(keys, "expected");
    if (!source || !source->value[strspn(source->value, "0123456789")] ||
        text_find(source->value, EXPECTED_NAMES, COUNT_OF(EXPECTED_NAMES)) >= 0) {
        return true;
    }
    label value = {"model"};
    bool ok = strcasecmp(source->value, "last") == 0
                  ? find_last(given, &value, err) || FAIL_IN(err, "%s", source->origin)
                  : read_device(source, device, err);
    assignments_add(keys, "expected", value.text, source->origin, ".");
    return ok;
}

/* The job that `keys` and then the flags describe. It clears `keys`. */
static job *with_flags(const invocation *given, assignments *keys, error *err) {
    assignments all = {.source = keys->source};
    overrides_apply(keys, &given->keys);
    bool ok = settle_expected(given, keys, &all, err);
    for (size_t i = 0; i < keys->count; i++) {
        const assignment *item = &keys->items[i];
        if (strcmp(item->key, "expected") != 0 || item == assignments_find(keys, "expected")) {
            assignments_add(&all, item->key, item->value, item->origin, item->folder);
        }
    }
    job *settings = ok ? job_new(&all, err) : NULL;
    assignments_clear(&all);
    assignments_clear(keys);
    return settings;
}

job *command_read_job(const invocation *given, error *err) {
    assignments keys = {.source = given->operands[0]};
    job *settings =
        yaml_read_file(keys.source, "", &keys, err) ? with_flags(given, &keys, err) : NULL;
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
        job_locate(settings, err);
        return NULL;
    }
    if (job_is_on_folder(settings) && !command_check_folder(settings->target, err)) {
        if (settings->source) {
            error_prefix(err, "target");
            job_locate(settings, err);
        }
        return NULL;
    }
    pool *hardware = path ? pool_read(path, err) : NULL;
    if ((hardware || !path) && !job_needs_pool(settings)) {
        pool_destroy(&hardware);
        hardware = pool_of(settings->target, &settings->factors);
    }
    if (hardware && !admission_check(settings, hardware, err)) {
        job_locate(settings, err);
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
    if (hardware && settings->expected > 0 && access(path, F_OK) != 0) {
        error_set(err, "expected: job %.0f: there is no such job, since %.300s does not exist",
                  settings->expected, path);
        job_locate(settings, err);
        pool_destroy(&hardware);
    }
    history *store = hardware ? history_open(path, true, err) : NULL;
    int status = STATUS_BAD_INPUT;
    if (store && (baseline_check(store, settings, err) || job_locate(settings, err))) {
        progress shown = {.is_local = true};
        job_watcher watcher = {given->options[OPTION_QUIET] ? NULL : progress_show, &shown};
        interrupt_catch();
        json_t *ended = run_job(store, hardware, settings,
                                given->options[OPTION_SERIES] ? HISTORY_WITH_SERIES : HISTORY_WHOLE,
                                watcher, err);
        status = ended ? command_print_ended(given, ended, err) : STATUS_FAILED;
        if (ended && uplink_flags_complete((uplink_flags){0}).endpoint) {
            fflush(stdout);
            log_line("Warning: NFSPEAK_COORDINATOR is set, but this job ran here. `show`, `report` "
                     "and `compare` take its number as the pool's, unless given --db %s",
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
