#include "coordinator/study/figures.h"

#include <math.h>

#include "coordinator/job/json.h"
#include "coordinator/study/verdict.h"

/* A backlog that would take this long to offer shows that the server had no idle moment. */
#define BUSY_BACKLOG_S 0.02
#define BUSY_BACKLOG_REQUESTS 8.0

static void set(json_t *object, const char *name, json_t *value) {
    json_object_set_new(object, name, value);
}

static json_t *milliseconds(double ns) {
    return json_figure(round(ns) / 1e6);
}

static json_t *latency_figures(const histogram *values) {
    static const struct {
        const char *name;
        double fraction;
    } quantiles[] = {{"p50", 0.5}, {"p95", 0.95}, {"p99", 0.99}, {"p999", 0.999}, {"max", 1}};
    json_t *figures = json_object();
    set(figures, "mean", milliseconds(histogram_mean_ns(values)));
    set(figures, "stddev", milliseconds(histogram_stddev_ns(values)));
    for (size_t i = 0; i < COUNT_OF(quantiles); i++) {
        set(figures, quantiles[i].name,
            milliseconds(histogram_quantile_ns(values, quantiles[i].fraction)));
    }
    return figures;
}

/* `op` is OPERATION_COUNT for all of them together. */
static void add_counts(json_t *figures, const tally *counts, const operation_tally *part,
                       size_t op) {
    json_t *statuses = json_object();
    for (size_t i = 0; i < counts->status_count; i++) {
        const status_count *status = &counts->statuses[i];
        if (status->op == op || op == OPERATION_COUNT) {
            json_int_t earlier = json_integer_value(json_object_get(statuses, status->name));
            set(statuses, status->name, json_count((uint64_t)earlier + status->count));
        }
    }
    set(figures, "requests", json_count(part->latency.count));
    set(figures, "errors", json_count(part->errors));
    set(figures, "errors_by_status", statuses);
    set(figures, "timeouts", json_count(part->timeouts));
    set(figures, "unsent", json_count(part->unsent));
    set(figures, "retransmits", json_count(part->retransmits));
    set(figures, "latency_ms", latency_figures(&part->latency));
    set(figures, "wire_latency_ms", latency_figures(&part->wire_latency));
}

static json_t *operation_figures(const tally *counts) {
    json_t *operations = json_object();
    for (size_t op = 0; op < OPERATION_COUNT; op++) {
        if (counts->operations[op].latency.count > 0) {
            json_t *figures = json_object();
            add_counts(figures, counts, &counts->operations[op], op);
            set(operations, OPERATION_NAMES[op], figures);
        }
    }
    return operations;
}

/* Replies a second over the last stretch of the window in which a backlog never cleared. That is
 * the server's capacity in this trial, if the trial was overloaded. */
static double service_rate(const measurement *trial, double window_s) {
    double least = fmax(BUSY_BACKLOG_S * trial->plan.rate, BUSY_BACKLOG_REQUESTS);
    double replies = 0, seconds = 0;
    for (int32_t i = (int32_t)(window_s + 1e-3) - 1; i >= 0 && trial->plan.rate > 0; i--) {
        const series_second *before = series_at(trial->seconds, i - 1);
        const series_second *second = series_at(trial->seconds, i);
        if (!before || !second || (double)MIN(before->outstanding, second->outstanding) < least) {
            break;
        }
        replies += (double)second->replies;
        seconds++;
    }
    return seconds > 0 ? replies / seconds : NAN;
}

/* The window that the agents measured. For a trial that lost them, as far as it is known. */
static double settle_window_s(measurement *trial) {
    if (trial->finished_count > 0) {
        trial->agents.window_ns /= trial->finished_count;
    } else {
        double known_s = fmin(fmax(series_open_second(trial->seconds), 0), trial->plan.duration_s);
        trial->agents.window_ns = (uint64_t)s_to_ns(known_s);
    }
    return ns_to_s((int64_t)trial->agents.window_ns);
}

static void add_verdict(json_t *figures, const measurement *trial, const verdict *reached) {
    const char *reason = trial->spoiled[0] ? trial->spoiled : reached->invalid_reason;
    set(figures, "valid", json_boolean(!reason[0]));
    set(figures, "invalid_reason", json_text(reason));
    set(figures, "lost", json_boolean(trial->lost_agent));
    set(figures, "saturated", json_boolean(reached->saturated_by));
    set(figures, "saturated_by", json_text(reached->saturated_by));
    set(figures, "limit_ratio", json_figure(reached->limit_ratio));
}

static void add_generator(json_t *figures, const measurement *trial, const operation_tally *total) {
    const tally *counts = &trial->counts;
    double sent = (double)total->wire_latency.count;
    set(figures, "warmup_requests", json_count(counts->warmup_requests));
    set(figures, "appends_overwritten", json_count(counts->overwrites));
    set(figures, "lateness_ms",
        json_pack("{soso}", "mean", milliseconds(sent > 0 ? counts->lateness_sum_ns / sent : NAN),
                  "max", milliseconds(sent > 0 ? (double)counts->lateness_max_ns : NAN)));
    set(figures, "agent_cpu_seconds", json_figure(trial->agents.cpu_seconds));
    set(figures, "agent_busy", json_figure(trial->agents.busy_fraction));
}

static void add_folder(json_t *figures, const Msg__Finished *agents) {
    if (agents->folder_requests == 0) {
        return;
    }
    cached_shares cached = finished_cached_shares(agents);
    double requests = (double)agents->folder_requests;
    json_t *folder = json_object();
    set(folder, "cached", json_figure(cached.all));
    set(folder, "cached_reads", json_figure(cached.reads));
    set(folder, "cached_writes", json_figure(cached.writes));
    set(folder, "in_memory", json_boolean(agents->folder_in_memory));
    set(folder, "storage_read_bytes", json_count(agents->folder_storage_bytes));
    set(folder, "opened", json_figure((double)agents->folder_opens / requests));
    set(folder, "widened", json_figure((double)agents->folder_widened / requests));
    set(folder, "io_uring", json_figure((double)agents->folder_ring_requests / requests));
    set(figures, "measures_cache", json_boolean(cached.is_most));
    set(figures, "folder", folder);
}

json_t *figures_of_trial(measurement *trial, size_t number, double bench_seconds) {
    const trial_plan *plan = &trial->plan;
    const tally *counts = &trial->counts;
    if (trial->intervals != trial->agents.intervals) {
        measurement_spoil(trial, "some of the agents' reports were lost");
    }
    series_close(trial->seconds);
    double window_s = settle_window_s(trial);
    operation_tally *total = memory_new(1, sizeof *total);
    tally_total(counts, total);
    verdict reached = verdict_reach(trial->settings, plan, counts, total, &trial->agents);

    json_t *figures = json_object();
    set(figures, "trial", json_count(number));
    set(figures, "target", json_text(trial->settings->target_label));
    set(figures, "offered_rate", json_figure(plan->depth ? NAN : plan->rate));
    set(figures, "depth", plan->depth ? json_count(plan->depth) : json_null());
    set(figures, "warmup_s", json_figure(plan->warmup_s));
    set(figures, "duration_s", json_figure(window_s));
    set(figures, "probe", json_boolean(plan->probe));
    set(figures, "full_length", json_boolean(!plan->probe && window_s > plan->duration_s - 1e-6));
    set(figures, "bench_seconds", json_figure(round(bench_seconds * 1e3) / 1e3));
    add_verdict(figures, trial, &reached);
    set(figures, "achieved_rate", json_figure((double)counts->window_replies / window_s));
    set(figures, "service_rate",
        json_figure(reached.saturated_by ? service_rate(trial, window_s) : NAN));
    set(figures, "mib_per_s", json_figure((double)counts->window_bytes / 0x1p20 / window_s));
    add_counts(figures, counts, total, OPERATION_COUNT);
    add_generator(figures, trial, total);
    add_folder(figures, &trial->agents);
    set(figures, "ops", operation_figures(counts));
    set(figures, "series", series_to_json(trial->seconds));
    free(total);
    return figures;
}
