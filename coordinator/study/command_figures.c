#include "coordinator/study/command_figures.h"

#include <math.h>

#include "coordinator/job/json.h"
#include "coordinator/study/verdict.h"

static const char *const COUNTS[] = {"achieved_rate", "mib_per_s",   "requests",         "errors",
                                     "timeouts",      "retransmits", "agent_cpu_seconds"};
static const char *const LATENCIES[] = {"mean", "stddev", "p50", "p95", "p99", "p999", "max"};

static json_t *copy_figures(const json_t *from, const char *const *names, size_t count) {
    json_t *figures = json_object();
    for (size_t i = 0; i < count; i++) {
        double value = field_number(from, names[i]);
        json_object_set_new(figures, names[i], json_exact(value >= 0 ? value : NAN));
    }
    return figures;
}

/* By the same rules as any trial, as far as it has the figures. */
static verdict judge(const job *settings, const trial_plan *plan, const json_t *figures) {
    verdict result = {0};
    for (size_t i = 0; i < LIMIT_COUNT; i++) {
        double figure_ms = field_number(json_object_get(figures, "latency_ms"), LIMIT_NAMES[i]);
        if (settings->limits_s[i] > 0) {
            verdict_weigh(&result, LIMIT_NAMES[i], figure_ms / 1e3 / settings->limits_s[i]);
        }
    }
    if (plan->rate > 0) {
        /* A short trial's arrivals may fall this far short by chance. */
        double chance = 3 / sqrt(plan->rate * plan->duration_s);
        verdict_weigh(&result, "completion",
                      (1 - field_number(figures, "achieved_rate") / plan->rate - chance) /
                          INCOMPLETE_SHARE_MAX);
    }
    double requests = field_number(figures, "requests");
    verdict_weigh(&result, "errors",
                  field_number(figures, "errors") /
                      (isnan(requests) ? field_number(figures, "achieved_rate") * plan->duration_s
                                       : requests) /
                      FAILED_SHARE_MAX);
    return result;
}

json_t *figures_of_command(const job *settings, const trial_plan *plan, json_t *output,
                           const char *reason, double bench_seconds, error *err) {
    json_t *figures = copy_figures(output, COUNTS, COUNT_OF(COUNTS));
    json_t *latency =
        copy_figures(json_object_get(output, "latency_ms"), LATENCIES, COUNT_OF(LATENCIES));
    json_object_set_new(figures, "latency_ms", latency);
    double achieved_rate = field_number(figures, "achieved_rate");
    bool needs_verdict = job_searches(settings) || settings->study == STUDY_CURVE;
    if (output && needs_verdict && isnan(achieved_rate + field_number(latency, "mean"))) {
        json_decref(figures);
        error_set(err,
                  "to be judged at a rate, the command must print the numbers `achieved_rate` and "
                  "`latency_ms.mean`; or name another `response`");
        return NULL;
    }
    verdict reached = judge(settings, plan, figures);
    bool is_overloaded =
        achieved_rate < (1 - INCOMPLETE_SHARE_MAX) * plan->rate && reached.saturated_by;
    json_t *all =
        json_pack("{sn so so so so so sb sb so sb so sb sb so so so so s{} sO?}", "trial", "target",
                  json_text(settings->target_label), "offered_rate",
                  json_figure(plan->rate > 0 ? plan->rate : NAN), "depth",
                  plan->depth ? json_count(plan->depth) : json_null(), "warmup_s",
                  json_figure(plan->warmup_s), "duration_s", json_figure(plan->duration_s), "probe",
                  plan->probe, "full_length", !plan->probe, "bench_seconds",
                  json_figure(round(bench_seconds * 1e3) / 1e3), "valid", output != NULL,
                  "invalid_reason", json_text(reason), "lost", !output, "saturated",
                  reached.saturated_by != NULL, "saturated_by", json_text(reached.saturated_by),
                  "limit_ratio", json_figure(reached.limit_ratio), "service_rate",
                  json_figure(is_overloaded ? achieved_rate : NAN), "wire_latency_ms",
                  copy_figures(NULL, LATENCIES, COUNT_OF(LATENCIES)), "ops", "output", output);
    if (output && isnan(achieved_rate) && isnan(field_number(latency, "mean"))) {
        json_object_set_new(all, "saturated", json_null());
    }
    json_object_update_new(all, figures);
    return all;
}
