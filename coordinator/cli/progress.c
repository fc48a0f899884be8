#include "coordinator/cli/progress.h"

#include <math.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/report/text_view.h"
#include "coordinator/study/outer.h"
#include "db/job_state.h"

#define LIVE_EVERY_NS (100 * MILLISECOND_NS)
#define PLAIN_EVERY_NS (10 * SECOND_NS)

static void show_finished(const json_t *trial) {
    char line[1500] = "";
    if (json_object_get(trial, "factors")) {
        text_append(line, sizeof line, "Point %.0f (", field_number(trial, "point"));
        outer_describe_levels(json_object_get(trial, "factors"), line, sizeof line / 2);
        text_append(line, sizeof line, "): ");
    }
    double rate = field_number(trial, "offered_rate"), depth = field_number(trial, "depth");
    text_append(line, sizeof line, "%s %.0f", field_is_true(trial, "probe") ? "Probe" : "Trial",
                field_number(trial, "trial"));
    if (rate > 0 || depth > 0) {
        text_append(line, sizeof line, " at %s", trial_load_label(rate, depth).text);
    }
    const char *reason = field_text(trial, "invalid_reason");
    double mean_ms = field_number(json_object_get(trial, "latency_ms"), "mean");
    if (json_is_object(json_object_get(trial, "output")) && isnan(mean_ms)) {
        log_line("%s took %s", line,
                 units_show(UNIT_SECONDS, field_number(trial, "bench_seconds")).text);
        return;
    }
    log_line("%s: %s ops/s, mean %s, %s%s%s", line,
             units_show(UNIT_RATE, field_number(trial, "achieved_rate")).text,
             units_show(UNIT_LATENCY, mean_ms / 1e3).text, text_view_verdict(trial).text,
             *reason ? ": " : "", reason);
}

static void show_activity(progress *self, const json_t *news) {
    int64_t now_ns = clock_now_ns();
    self->shown_ns = self->shown_ns ? self->shown_ns : now_ns;
    json_int_t phase = field_integer(news, "phase");
    bool is_new = phase != self->phase, is_waiting = field_is_true(news, "waiting");
    bool has_ended = job_state_is_final(news);
    bool is_due = now_ns - self->shown_ns >= (log_is_live() ? LIVE_EVERY_NS : PLAIN_EVERY_NS);
    if (!is_new && !has_ended && (!is_due || (is_waiting && !log_is_live()))) {
        return;
    }
    self->phase = phase;
    self->shown_ns = now_ns;
    /* A local job waits only for its own agents to start. */
    const char *text =
        has_ended || (is_waiting && self->is_local) ? "" : field_text(news, "activity");
    char line[500];
    snprintf(line, sizeof line, "%s%s", is_waiting && *text ? "Waiting: " : "", text);
    if (log_is_live()) {
        log_live(line[0] || has_ended ? line : "Getting the agents ready");
    } else if (line[0] && (phase || !is_new)) {
        log_line("%s", line);
    }
}

void progress_show(void *context, const json_t *news) {
    progress *self = context;
    const json_t *notes = json_object_get(news, "notes"), *trials = json_object_get(news, "trials");
    /* Where a search starts is worth knowing before its end. */
    if (!self->has_begun && !field_is_true(news, "waiting")) {
        self->has_begun = true;
        for (size_t i = 0; field_is(news, "state", "running") && i < json_array_size(notes); i++) {
            log_line("%s", text_at(notes, i));
        }
    }
    for (size_t i = 0; i < json_array_size(trials); i++) {
        show_finished(json_array_get(trials, i));
    }
    if (field_is_true(news, "stopping") && !self->is_stopping) {
        self->is_stopping = true;
        log_line(self->is_local
                     ? "Stopping. Ctrl-C again ends at once, and may leave the job's folder behind."
                     : "The job has been cancelled.");
    }
    show_activity(self, news);
}
