#include "coordinator/testbed/precedent.h"

#include <math.h>
#include <string.h>

#include "common/text.h"
#include "common/units.h"
#include "common/url.h"
#include "coordinator/study/json.h"
#include "coordinator/study/scout.h"

enum {
    /* As far as this many differing settings: another export, and another host. */
    OTHER_TARGET = 20,
    OTHER_HOST = 20
};

static size_t distance(const job *settings, const json_t *peak) {
    const char *target = field_text(peak, "target");
    nfs_url ours, theirs;
    error ignored;
    bool same_target = strcmp(target, settings->target) == 0;
    bool same_host = nfs_url_parse(settings->target, &ours, &ignored) &&
                     nfs_url_parse(target, &theirs, &ignored) &&
                     strcmp(ours.host, theirs.host) == 0;
    return job_differences(settings, json_object_get(peak, "settings")) +
           (same_target ? 0
            : same_host ? OTHER_TARGET
                        : OTHER_TARGET + OTHER_HOST);
}

bool precedent_seed(history *store, job *settings, json_t *notes, error *err) {
    if (settings->study != STUDY_PEAK || settings->start_rate > 0) {
        return true;
    }
    json_t *peaks = history_peaks(store, settings->target, err);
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
    job_set(settings, "start_rate", units_exact(UNIT_RATE, rate).text);
    if (closest) {
        json_array_append_new(
            notes, json_sprintf("The search started at %s ops/s, from the peak of job %.0f.",
                                units_show(UNIT_RATE, rate).text, field_number(closest, "job")));
        settings->seeded_from = field_number(closest, "job");
    }
    json_decref(peaks);
    return peaks != NULL;
}

json_t *precedent_trials(history *store, const job *settings, json_t *notes, error *err) {
    json_t *rows = settings->reuse
                       ? history_matching_trials(store, job_conditions(settings).text, err)
                       : json_array();
    if (!rows) {
        return NULL;
    }
    json_t *trials = json_array();
    char jobs[200] = "";
    double last_job = NAN;
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        if (field_number(json_object_get(row, "figures"), "offered_rate") > 0) {
            json_array_append(trials, json_object_get(row, "figures"));
            if (field_number(row, "job") != last_job) {
                last_job = field_number(row, "job");
                text_append(jobs, sizeof jobs, "%s%.0f", jobs[0] ? ", " : "", last_job);
            }
        }
    }
    json_decref(rows);
    if (settings->reuse) {
        json_array_append_new(
            notes, jobs[0] ? json_sprintf("%zu trials from job %s count as evidence.",
                                          json_array_size(trials), jobs)
                           : json_string("No trial in history matches, so none was reused."));
    }
    return trials;
}
