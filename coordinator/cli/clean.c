/* The clean command. */
#include "common/interrupt.h"
#include "common/text.h"
#include "coordinator/cli/command.h"
#include "coordinator/job/json.h"
#include "coordinator/job/target.h"
#include "coordinator/testbed/run.h"

static void print_folders(const json_t *folders, bool dry_run) {
    if (json_array_size(folders) == 0) {
        puts("No job has left a folder there.");
    }
    for (size_t i = 0; i < json_array_size(folders); i++) {
        const json_t *folder = json_array_get(folders, i);
        const char *verb = !field_is_true(folder, "removed") ? "Left"
                           : dry_run                         ? "Would remove"
                                                             : "Removed";
        printf("%s %s: %s.\n", verb, field_text(folder, "name"), field_text(folder, "reason"));
    }
}

int command_clean(const invocation *given, error *err) {
    char *typed = command_target(given), *target = target_normalize(typed, err);
    if (!strpbrk(typed, ":/")) {
        error_set(err,
                  "\"%.200s\" is neither a folder nor an address such as nfs://HOST/EXPORT; "
                  "`nfspeak pool` shows the address of a pool's target",
                  typed);
    }
    free(typed);
    if (!target || (target[0] == '/' && !command_check_folder(target, err)) ||
        (text_starts_with(target, SIM_SCHEME) &&
         !FAIL(err, "a simulated target has no folders to clean"))) {
        free(target);
        return STATUS_BAD_INPUT;
    }
    bool dry_run = given->options[OPTION_DRY_RUN] != NULL;
    interrupt_catch();
    json_t *folders = run_clean(target, given->options[OPTION_KEPT] != NULL, dry_run, err);
    int status = folders ? STATUS_DONE : STATUS_FAILED;
    for (size_t i = 0; i < json_array_size(folders); i++) {
        status = field_is_true(json_array_get(folders, i), "failed") ? STATUS_MISSED_AIM : status;
    }
    if (folders && given->options[OPTION_JSON]) {
        json_t *all =
            json_pack("{ss sb sO}", "target", target, "dry_run", dry_run, "folders", folders);
        command_print_json(all);
        json_decref(all);
    } else if (folders) {
        print_folders(folders, dry_run);
    }
    json_decref(folders);
    free(target);
    return status;
}
