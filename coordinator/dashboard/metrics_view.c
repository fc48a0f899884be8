#include "coordinator/dashboard/metrics_view.h"

#include <math.h>
#include <time.h>

#include "common/memory.h"
#include "coordinator/job/json.h"
#include "db/job_state.h"

enum {
    /* Of one target, so that no history can give Prometheus too many. */
    SERIES_MAX = 10
};

/* Names and values in turn. */
#define LABELS(...) ((const char *const[]){__VA_ARGS__, NULL})

typedef struct {
    const char *name;
    FILE *out;
} family;

static family begin(FILE *out, const char *name, const char *type, const char *help) {
    fprintf(out, "# HELP nfspeak_%s %s\n# TYPE nfspeak_%s %s\n", name, help, name, type);
    return (family){name, out};
}

static void write_label_value(const char *text, FILE *out) {
    for (; *text; text++) {
        if (*text == '\\' || *text == '"' || *text == '\n') {
            fputc('\\', out);
        }
        fputc(*text == '\n' ? 'n' : *text, out);
    }
}

/* A figure that does not exist is left out. `labels` may be NULL. */
static void sample(family of, const char *const *labels, double value) {
    if (isnan(value)) {
        return;
    }
    fprintf(of.out, "nfspeak_%s", of.name);
    for (size_t i = 0; labels && labels[i]; i += 2) {
        fprintf(of.out, "%c%s=\"", i == 0 ? '{' : ',', labels[i]);
        write_label_value(labels[i + 1], of.out);
        fputs(labels[i + 2] ? "\"" : "\"}", of.out);
    }
    fprintf(of.out, " %.15g\n", value);
}

static void gauge(FILE *out, const char *name, const char *help, double value) {
    sample(begin(out, name, "gauge", help), NULL, value);
}

static void write_totals(const json_t *totals, FILE *out) {
    family jobs = begin(out, "jobs", "gauge", "Jobs in the history, by state.");
    for (size_t i = 0; i < COUNT_OF(JOB_STATES); i++) {
        sample(jobs, LABELS("state", JOB_STATES[i]),
               (double)field_integer(json_object_get(totals, "jobs"), JOB_STATES[i]));
    }
    sample(begin(out, "trials_total", "counter", "Trials in the history."), NULL,
           (double)field_integer(totals, "trials"));
}

static void write_pool(const json_t *hardware, FILE *out) {
    static const char *const target_states[] = {"free", "busy", "settling", "drained", "held"};
    static const char *const agent_states[] = {"free", "busy", "absent", "drained", "held"};
    const json_t *targets = json_object_get(hardware, "targets");
    const json_t *agents = json_object_get(hardware, "agents");
    gauge(out, "paused", "1 while work waits because the history cannot be written.",
          *field_text(hardware, "paused") != '\0');
    gauge(out, "reload_failed", "1 if the last reload of the pool file was refused.",
          *field_text(hardware, "reload_error") != '\0');
    family of = begin(out, "target_state", "gauge", "1 for the state that a target is in.");
    for (size_t i = 0; i < json_array_size(targets); i++) {
        const json_t *row = json_array_get(targets, i);
        for (size_t j = 0; j < COUNT_OF(target_states); j++) {
            sample(of, LABELS("target", field_text(row, "name"), "state", target_states[j]),
                   field_is(row, "state", target_states[j]));
        }
    }
    of = begin(out, "agents", "gauge", "Agents in the pool, by state.");
    for (size_t j = 0; j < COUNT_OF(agent_states); j++) {
        size_t count = 0;
        for (size_t i = 0; i < json_array_size(agents); i++) {
            count += field_is(json_array_get(agents, i), "state", agent_states[j]);
        }
        sample(of, LABELS("state", agent_states[j]), (double)count);
    }
}

static void write_trials(const json_t *running, FILE *out) {
    static const struct {
        const char *name, *help, *field;
        bool is_of_second;
        double scale;
    } figures[] = {
        {"trial_offered_ops_per_second", "The load of the trial in progress.", "offered_rate",
         false, 1},
        {"trial_achieved_ops_per_second", "Its successful replies in the last whole second.",
         "achieved_rate", true, 1},
        {"trial_mean_latency_seconds", "Its mean latency in the last whole second.", "mean_ms",
         true, 1e-3},
    };
    for (size_t j = 0; j < COUNT_OF(figures); j++) {
        family of = begin(out, figures[j].name, "gauge", figures[j].help);
        for (size_t i = 0; i < json_array_size(running); i++) {
            const json_t *row = json_array_get(running, i), *trial = json_object_get(row, "trial");
            const json_t *seconds = json_object_get(trial, "seconds");
            const json_t *last = json_array_get(seconds, json_array_size(seconds) - 1);
            sample(of, LABELS("target", field_text(row, "target")),
                   figures[j].scale *
                       field_number(figures[j].is_of_second ? last : trial, figures[j].field));
        }
    }
}

static void write_live(const json_t *live, FILE *out) {
    gauge(out, "status_age_seconds",
          "Time since the coordinator last told the dashboard its state.",
          field_number(live, "age_s"));
    gauge(out, "queue_waiting_jobs", "Submitted jobs that are waiting for hardware.",
          field_number(json_object_get(live, "queue"), "waiting"));
    write_pool(json_object_get(live, "pool"), out);
    write_trials(json_object_get(live, "running"), out);
}

static double converged(const json_t *peak, const char *field) {
    return field_is_true(peak, field);
}

static double date_s(const json_t *peak, const char *field) {
    struct tm date = {0};
    return strptime(field_text(peak, field), "%Y-%m-%dT%H:%M:%S", &date) ? (double)timegm(&date)
                                                                         : NAN;
}

typedef struct {
    const char *name, *help, *field;
    /* NULL for the one that gives text, as a label. */
    double (*read)(const json_t *peak, const char *field);
} peak_metric;

static void write_peak(family of, const peak_metric *metric, const char *target,
                       const json_t *line) {
    const json_t *peaks = json_object_get(line, "peaks");
    const json_t *peak = json_array_get(peaks, json_array_size(peaks) - 1);
    sample(of,
           LABELS("target", target, "workload", field_text(line, "workload"), "series",
                  field_text(line, "series"), metric->read ? NULL : metric->field,
                  field_text(peak, metric->field)),
           metric->read ? metric->read(peak, metric->field) : 1);
}

static void write_peaks(const json_t *targets, FILE *out) {
    static const peak_metric metrics[] = {
        {"peak_ops_per_second", "The latest peak of a series.", "estimate", field_number},
        {"peak_low_ops_per_second", "The lower end of its interval.", "low", field_number},
        {"peak_high_ops_per_second", "The upper end of its interval.", "high", field_number},
        {"peak_converged", "1 if its search met the accuracy asked for.", "converged", converged},
        {"peak_timestamp_seconds", "When its job ended, since 1970.", "finished", date_s},
        {"peak_info", "1, with the revision that it was measured on.", "revision", NULL},
    };
    for (size_t k = 0; k < COUNT_OF(metrics); k++) {
        family of = begin(out, metrics[k].name, "gauge", metrics[k].help);
        for (size_t i = 0; i < json_array_size(targets); i++) {
            const json_t *target = json_array_get(targets, i);
            const json_t *lines = json_object_get(target, "series");
            for (size_t j = 0; j < MIN(json_array_size(lines), SERIES_MAX); j++) {
                write_peak(of, &metrics[k], field_text(target, "target"), json_array_get(lines, j));
            }
        }
    }
}

void metrics_view(const json_t *live, const json_t *totals, const json_t *trends, FILE *out) {
    sample(begin(out, "build_info", "gauge", "1, with the version of nfspeak."),
           LABELS("version", NFSPEAK_VERSION), 1);
    gauge(out, "history_up", "1 if the history could be read.", totals != NULL);
    if (totals) {
        write_totals(totals, out);
        write_peaks(json_object_get(trends, "targets"), out);
    }
    if (live) {
        write_live(live, out);
    }
}
