#include "coordinator/testbed/precedent.h"

#include <math.h>
#include <string.h>

#include "common/text.h"
#include "common/units.h"
#include "common/url.h"
#include "coordinator/job/json.h"
#include "coordinator/job/keys.h"
#include "coordinator/study/scout.h"

enum {
    /* As far as this many differing settings: another export, and another host. */
    OTHER_TARGET = 21,
    OTHER_HOST = 20
};

static size_t distance(const job *settings, const json_t *peak) {
    const char *target = field_text(peak, "url");
    nfs_url ours, theirs;
    error ignored;
    bool same_target = strcmp(target, settings->target) == 0;
    bool same_host = nfs_url_parse(settings->target, &ours, &ignored) &&
                     nfs_url_parse(target, &theirs, &ignored) &&
                     strcmp(ours.host, theirs.host) == 0;
    return job_differences(settings, json_object_get(peak, "settings"),
                           json_object_get(peak, "factors")) +
           (same_target ? 0
            : same_host ? OTHER_TARGET
                        : OTHER_TARGET + OTHER_HOST);
}

static bool choose_seed(record *account, const job *settings, json_t *working, error *err) {
    json_t *peaks = history_peaks(account->store, settings->target, err);
    const json_t *closest = NULL;
    size_t least = SIZE_MAX;
    for (size_t i = 0; i < json_array_size(peaks); i++) {
        const json_t *peak = json_array_get(peaks, i);
        if (distance(settings, peak) < least && field_number(peak, "estimate") > 0) {
            least = distance(settings, peak);
            closest = peak;
        }
    }
    load_range range = load_range_make(settings);
    double rate = closest ? load_range_fit(&range, field_number(closest, "estimate")) : range.start;
    /* Set even from cold, so that the job's settings repeat it whatever history holds by then. */
    json_object_set_new(working, "start_rate", json_real(rate));
    if (closest) {
        json_object_set(working, "seeded_from", json_object_get(closest, "job"));
    }
    if (closest && field_integer(closest, "job") != account->number &&
        (!job_has_many_points(settings) || json_array_size(account->points) == 1)) {
        double peak = field_number(closest, "estimate");
        record_note(account, "The %ssearch started at %s ops/s, %s the peak of job %.0f.",
                    job_has_many_points(settings) ? "first " : "", units_show(UNIT_RATE, rate).text,
                    peak > range.ceiling ? "its max_rate, which is below"
                    : peak < range.floor ? "the least that its trials allow, which is above"
                                         : "from",
                    field_number(closest, "job"));
    }
    json_decref(peaks);
    return peaks != NULL;
}

bool precedent_seed(record *account, job *settings, json_t *working, error *err) {
    bool needs_one = job_searches(settings) && settings->start_rate < 0 &&
                     !json_object_get(working, "start_rate");
    if (needs_one && !choose_seed(account, settings, working, err)) {
        return false;
    }
    settings->seeded_from = (double)field_integer(working, "seeded_from");
    return !json_object_get(working, "start_rate") ||
           key_assign("start_rate", settings,
                      units_exact(UNIT_RATE, field_number(working, "start_rate")).text, err);
}

json_t *precedent_trials(record *account, const job *settings, json_t *working, error *err) {
    if (!settings->reuse || job_has_many_points(settings)) {
        return json_array();
    }
    bool is_first = !json_object_get(working, "last_trial_id");
    json_t *rows = history_matching_trials(
        account->store, job_conditions(settings).text,
        is_first ? INT64_MAX : field_integer(working, "last_trial_id"), err);
    if (!rows) {
        return NULL;
    }
    json_t *trials = json_array();
    char jobs[200] = "";
    json_int_t last_job = 0, last_id = 0;
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        last_id = field_integer(row, "id");
        if (field_number(json_object_get(row, "figures"), "offered_rate") > 0) {
            json_array_append(trials, json_object_get(row, "figures"));
            if (field_integer(row, "job") != last_job) {
                last_job = field_integer(row, "job");
                text_append(jobs, sizeof jobs, "%s%lld", jobs[0] ? ", " : "", last_job);
            }
        }
    }
    json_decref(rows);
    json_object_set_new(working, "last_trial_id", json_integer(last_id));
    if (is_first && jobs[0]) {
        record_note(account, "%zu trials from job %s count as evidence.", json_array_size(trials),
                    jobs);
    } else if (is_first) {
        record_note(account, "No trial in history matches, so none was reused.");
    }
    return trials;
}

void precedent_note_drift(record *account, const json_t *row) {
    if (account->settings->study != STUDY_PEAK) {
        return;
    }
    error ignored;
    json_t *peaks = history_twin_peak(account->store, field_text(row, "url"),
                                      field_text(row, "conditions"), account->number, &ignored);
    const json_t *ours = json_object_get(json_object_get(row, "result"), "peak"),
                 *last = json_array_get(peaks, 0);
    double low = field_number(last, "low"), high = field_number(last, "high");
    if (low > field_number(ours, "high") || high < field_number(ours, "low")) {
        record_note(account,
                    "Job %lld found %s to %s ops/s with the same target, revision and workload. "
                    "The two do not overlap, so the target or the testbed has probably changed, "
                    "which neither interval allows for.",
                    field_integer(last, "job"), units_show(UNIT_RATE, low).text,
                    units_show(UNIT_RATE, high).text);
    }
    json_decref(peaks);
}
