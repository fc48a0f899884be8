#include "coordinator/cli/progress.h"

#include "common/clock.h"
#include "common/log.h"
#include "coordinator/job/json.h"
#include "coordinator/report/text_view.h"
#include "coordinator/study/trial.h"

#define LIVE_EVERY_NS (100 * MILLISECOND_NS)
#define PLAIN_EVERY_NS (10 * SECOND_NS)

static void show_finished(const json_t *trial) {
    const char *reason = field_text(trial, "invalid_reason");
    double mean_ms = field_number(json_object_get(trial, "latency_ms"), "mean");
    log_line(
        "%s %.0f at %s: %s ops/s, mean %s, %s%s%s",
        field_is_true(trial, "probe") ? "Probe" : "Trial", field_number(trial, "trial"),
        trial_load_label(field_number(trial, "offered_rate"), field_number(trial, "depth")).text,
        units_show(UNIT_RATE, field_number(trial, "achieved_rate")).text,
        units_show(UNIT_LATENCY, mean_ms / 1e3).text, text_view_verdict(trial).text,
        *reason ? ": " : "", reason);
}

static void show_activity(progress *self, const json_t *news) {
    int64_t now_ns = clock_now_ns();
    self->shown_ns = self->shown_ns ? self->shown_ns : now_ns;
    json_int_t phase = field_integer(news, "phase");
    bool is_new = phase != self->phase, is_waiting = field_is_true(news, "waiting");
    bool has_ended = !field_is(news, "state", "queued") && !field_is(news, "state", "running");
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

json_int_t progress_show(void *context, const json_t *news) {
    progress *self = context;
    const json_t *notes = json_object_get(news, "notes"), *trials = json_object_get(news, "trials");
    /* Where a search starts is worth knowing before its end. */
    if (!self->has_begun && !field_is_true(news, "waiting")) {
        self->has_begun = true;
        for (size_t i = 0; field_is(news, "state", "running") && i < json_array_size(notes); i++) {
            log_line("%s", text_at(notes, i));
        }
    }
    for (size_t i = 0; i < json_array_size(trials); i++, self->trials_seen++) {
        show_finished(json_array_get(trials, i));
    }
    if (field_is_true(news, "stopping") && !self->is_stopping) {
        self->is_stopping = true;
        log_line(self->is_local
                     ? "Stopping. Ctrl-C again ends at once, and may leave the job's folder behind."
                     : "The job has been cancelled.");
    }
    show_activity(self, news);
    return self->trials_seen;
}
