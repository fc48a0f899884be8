#include "coordinator/testbed/runner.h"

#include <math.h>

#include "common/text.h"

void runner_describe_trial(const point *work, const measurement *trial, double elapsed_s,
                           activity *now) {
    const trial_plan *plan = &trial->plan;
    double measured_s = elapsed_s - plan->warmup_s;
    now->trial = trial;
    now->elapsed_s = elapsed_s;
    text_append(now->text, sizeof now->text, "%s %zu at %s: ", plan->probe ? "Probe" : "Trial",
                work->account->trial_count + 1, trial_load_label(plan->rate, plan->depth).text);
    if (measured_s < 0) {
        text_append(now->text, sizeof now->text, "warming up, %.0f of %g s", elapsed_s,
                    plan->warmup_s);
    } else if (measured_s > plan->duration_s || trial->stopped_early) {
        text_append(now->text, sizeof now->text, "waiting for the target to drain");
    } else {
        text_append(now->text, sizeof now->text, "%.0f of %g s", floor(measured_s),
                    plan->duration_s);
        const series_second *last =
            series_at(trial->seconds, series_open_second(trial->seconds) - 1);
        if (last && last->requests > 0) {
            double mean_s = last->latency_sum_ns / 1e9 / (double)last->requests;
            text_append(now->text, sizeof now->text, ", now %s ops/s at %s",
                        units_show(UNIT_RATE, (double)last->replies).text,
                        units_show(UNIT_LATENCY, mean_s).text);
        }
    }
}
