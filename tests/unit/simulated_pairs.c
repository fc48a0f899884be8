#include "tests/unit/simulated_pairs.h"

#include "coordinator/study/comparison.h"
#include "tests/unit/simulate.h"

static void give_up(const error *err) {
    fprintf(stderr, "%s\n", err->message);
    abort();
}

json_t *simulated_searches(const char *target, json_int_t first, size_t count) {
    error err;
    json_t *keys = json_pack("{ss ss}", "study", "peak", "target", target), *jobs = json_array();
    job *settings = job_from_settings(keys, &err);
    if (!settings) {
        give_up(&err);
    }
    for (json_int_t number = first; json_array_size(jobs) < count; number++) {
        settings->seed = (double)number;
        json_t *result = simulate_study(settings, NULL);
        json_object_del(result, "trials");
        json_array_append_new(jobs, json_pack("{sI ss ss sO so}", "job", number, "study", "peak",
                                              "state", "done", "settings", keys, "result", result));
    }
    job_destroy(&settings);
    json_decref(keys);
    return jobs;
}

json_t *simulated_comparison(const json_t *baseline, const json_t *candidate) {
    const comparison_options usual = {.tolerance = COMPARISON_TOLERANCE,
                                      .confidence = COMPARISON_CONFIDENCE};
    error err;
    json_t *all = comparison_of_jobs(baseline, candidate, &usual, &err);
    if (!all) {
        give_up(&err);
    }
    json_t *result = json_incref(json_object_get(all, "result"));
    json_decref(all);
    return result;
}
