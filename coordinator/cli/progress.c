#include "coordinator/cli/progress.h"

#include <math.h>

#include "common/log.h"
#include "common/text.h"
#include "coordinator/report/text_view.h"
#include "coordinator/study/json.h"

#define LIVE_EVERY_NS (100 * MILLISECOND_NS)
#define PLAIN_EVERY_NS (10 * SECOND_NS)

typedef struct {
    char text[400];
} line;

static label load_of(double rate, double depth) {
    label load;
    snprintf(load.text, sizeof load.text, depth > 0 ? "depth %.30s" : "%.30s ops/s",
             units_show(UNIT_RATE, depth > 0 ? depth : rate).text);
    return load;
}

static void describe_trial(const job_status *status, line *out) {
    const trial_plan *plan = &status->trial->plan;
    double measured_s = status->elapsed_s - plan->warmup_s;
    text_append(out->text, sizeof out->text, "%s %zu at %s: ", plan->probe ? "Probe" : "Trial",
                json_array_size(json_object_get(status->document, "trials")) + 1,
                load_of(plan->rate, plan->depth).text);
    if (measured_s < 0) {
        text_append(out->text, sizeof out->text, "warming up, %.0f of %g s", status->elapsed_s,
                    plan->warmup_s);
    } else if (measured_s > plan->duration_s || status->trial->stopped_early) {
        text_append(out->text, sizeof out->text, "waiting for the server to drain");
    } else {
        text_append(out->text, sizeof out->text, "%.0f of %g s", floor(measured_s),
                    plan->duration_s);
        const series *seconds = status->trial->seconds;
        const series_second *last = series_at(seconds, series_open_second(seconds) - 1);
        if (last && last->requests > 0) {
            double mean_s = last->latency_sum_ns / 1e9 / (double)last->requests;
            text_append(out->text, sizeof out->text, ", now %s ops/s at %s",
                        units_show(UNIT_RATE, (double)last->replies).text,
                        units_show(UNIT_LATENCY, mean_s).text);
        }
    }
}

static line describe(const job_status *status) {
    const json_t *files = json_object_get(status->document, "fileset");
    line out = {""};
    if (status->step == STEP_OPEN_LEADER) {
        snprintf(out.text, sizeof out.text, "Mounting %s", field_text(status->document, "target"));
    } else if (status->step == STEP_BUILD) {
        snprintf(out.text, sizeof out.text, "Building %s in %s files: %.0f%%",
                 units_show(UNIT_BYTES, field_number(files, "size_bytes")).text,
                 units_show(UNIT_COUNT, field_number(files, "files")).text,
                 status->work_total > 0 ? 100 * fmin(status->work_done / status->work_total, 1)
                                        : 0);
    } else if (status->step == STEP_TRIAL) {
        describe_trial(status, &out);
    } else if (status->step == STEP_CLOSE && json_is_object(files)) {
        snprintf(out.text, sizeof out.text, "Tidying up");
        if (status->work_done > 0) {
            text_append(out.text, sizeof out.text, ": %s files removed",
                        units_show(UNIT_COUNT, status->work_done).text);
        }
    }
    return out;
}

static void show_finished(const json_t *trial) {
    const char *reason = field_text(trial, "invalid_reason");
    double mean_ms = field_number(json_object_get(trial, "latency_ms"), "mean");
    log_line("%s %.0f at %s: %s ops/s, mean %s, %s%s%s",
             field_is_true(trial, "probe") ? "Probe" : "Trial", field_number(trial, "trial"),
             load_of(field_number(trial, "offered_rate"), field_number(trial, "depth")).text,
             units_show(UNIT_RATE, field_number(trial, "achieved_rate")).text,
             units_show(UNIT_LATENCY, mean_ms / 1e3).text, text_view_verdict(trial).text,
             *reason ? ": " : "", reason);
}

void progress_show(void *context, const job_status *status) {
    progress *self = context;
    const json_t *notes = json_object_get(status->document, "notes");
    for (size_t i = 0; !self->started && i < json_array_size(notes); i++) {
        log_line("%s", json_string_value(json_array_get(notes, i)));
    }
    self->started = true;
    const json_t *trials = json_object_get(status->document, "trials");
    while (self->trials_shown < json_array_size(trials)) {
        show_finished(json_array_get(trials, self->trials_shown++));
    }
    if (status->stopping && !self->stopping) {
        self->stopping = true;
        log_line("Stopping. Ctrl-C again ends at once, and may leave the job's folder behind.");
    }
    int64_t now_ns = clock_now_ns();
    bool new_step = status->step != self->step;
    if (!new_step && now_ns - self->shown_ns < (log_is_live() ? LIVE_EVERY_NS : PLAIN_EVERY_NS)) {
        return;
    }
    self->step = status->step;
    self->shown_ns = now_ns;
    line now = describe(status);
    if (log_is_live()) {
        log_live(now.text[0] || status->step == STEP_OVER ? now.text : "Getting the agents ready");
    } else if (now.text[0] && !(new_step && status->step == STEP_TRIAL)) {
        log_line("%s", now.text);
    }
}
