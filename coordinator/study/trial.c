#include "coordinator/study/trial.h"

#include <math.h>

#include "coordinator/job/json.h"

trial_plan trial_plan_make(const job *settings, double rate) {
    return (trial_plan){
        .rate = rate, .warmup_s = settings->warmup_s, .duration_s = settings->duration_s};
}

trial_plan trial_plan_fixed(const job *settings) {
    trial_plan plan = trial_plan_make(settings, fmax(settings->rate, 0));
    plan.depth = (uint32_t)fmax(settings->depth, 0);
    return plan;
}

double trial_plan_drain_s(const trial_plan *plan, const job *settings) {
    /* A probe's backlog only has to show that it is past the limit. */
    return plan->probe ? fmin(2 * job_patience_s(settings), plan->duration_s)
                       : job_drain_s(settings);
}

double trial_plan_seconds(const trial_plan *plan) {
    return plan->warmup_s + plan->duration_s;
}

double trial_full_seconds(const job *settings) {
    return settings->warmup_s + settings->duration_s;
}

label trial_load_label(double rate, double depth) {
    label load;
    snprintf(load.text, sizeof load.text, depth > 0 ? "depth %.30s" : "%.30s ops/s",
             units_show(UNIT_RATE, depth > 0 ? depth : rate).text);
    return load;
}

trial_summary trial_summarize(const json_t *figures) {
    return (trial_summary){.rate = field_number(figures, "offered_rate"),
                           .achieved_rate = field_number(figures, "achieved_rate"),
                           .service_rate = field_number(figures, "service_rate"),
                           .limit_ratio = field_number(figures, "limit_ratio"),
                           .bench_seconds = field_number(figures, "bench_seconds"),
                           .valid = field_is_true(figures, "valid"),
                           .saturated = field_is_true(figures, "saturated"),
                           .probe = field_is_true(figures, "probe"),
                           .full_length = field_is_true(figures, "full_length")};
}

bool trial_is_evidence(const trial_summary *trial) {
    return trial->valid && !trial->probe && (trial->full_length || trial->saturated);
}

void trial_list_add(trial_list *list, trial_summary trial) {
    list->items = memory_reserve(list->items, &list->capacity, list->count + 1, sizeof trial);
    list->items[list->count++] = trial;
}
