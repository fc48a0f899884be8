/* The plan command. */
#include "common/log.h"
#include "coordinator/cli/command.h"
#include "coordinator/job/origins.h"
#include "coordinator/report/csv_view.h"
#include "coordinator/study/outer.h"
#include "coordinator/testbed/admission.h"

/* Of one pass. */
static json_t *planned_points(job *settings) {
    settings->repeats = 1;
    const outer_study *outer = outer_study_of(settings);
    dataset nothing = dataset_make(settings->factors, settings->responses);
    json_t *order = outer ? outer->design(settings, &nothing) : json_pack("[{}]");
    json_t *points = json_array();
    for (size_t i = 0; i < json_array_size(order); i++) {
        uint32_t levels[FACTORS_MAX] = {0};
        dataset_find_levels(&settings->factors, json_array_get(order, i), levels);
        json_array_append_new(points, dataset_show_levels(&settings->factors, levels));
    }
    json_decref(order);
    return points;
}

int command_plan(const invocation *given, error *err) {
    job *settings = command_read_job(given, err);
    bool has_pool = settings && (given->options[OPTION_POOL] || !job_needs_pool(settings));
    pool *hardware = has_pool ? command_pool_for(given, settings, err) : NULL;
    bool ok = has_pool
                  ? hardware != NULL
                  : settings && (admission_check(settings, NULL, err) || job_locate(settings, err));
    char each[40] = "";
    if (ok && job_has_many_points(settings) && settings->repeats > 1) {
        snprintf(each, sizeof each, ", each measured %.0f times", settings->repeats);
    }
    json_t *points = ok ? planned_points(settings) : NULL;
    if (ok && given->options[OPTION_JSON]) {
        json_t *plan = json_pack("{ss sO sO}", "study", STUDY_NAMES[settings->study], "points",
                                 points, "settings", settings->settings);
        command_print_json(plan);
        json_decref(plan);
    } else if (ok) {
        csv_view_rows(points, stdout);
    }
    if (ok && !given->options[OPTION_QUIET]) {
        log_line("The job is sound, and %s %s%s%s.",
                 settings->design == DESIGN_ADAPTIVE || settings->study == STUDY_SELFSCALE
                     ? "starts with"
                     : "has",
                 units_count((double)json_array_size(points), "point").text, each,
                 settings->reuse ? ", less any that history has" : "");
    }
    if (ok && !has_pool && !given->options[OPTION_QUIET]) {
        log_line(
            "Not checked: whether a pool has that target and those factors. Give --pool FILE.");
    }
    if (ok && settings->expected > 0 && !given->options[OPTION_QUIET]) {
        log_line("Not checked: whether history has job %.0f, and whether it suits.",
                 settings->expected);
    }
    json_decref(points);
    pool_destroy(&hardware);
    job_destroy(&settings);
    return ok ? STATUS_DONE : STATUS_BAD_INPUT;
}
