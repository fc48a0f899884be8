#include "coordinator/testbed/baseline.h"

#include "common/text.h"
#include "coordinator/job/differences.h"
#include "coordinator/job/json.h"

static bool check_likeness(const job *ours, const job *theirs, error *err) {
    if (!job_has_many_points(theirs)) {
        return FAIL(err, "it is a %s study, which has one setting", STUDY_NAMES[theirs->study]);
    }
    if (text_find(ours->responses.items[0], theirs->responses.items, theirs->responses.count) < 0) {
        return FAIL(err, "it measured %.100s, and not %.100s", theirs->responses.items[0],
                    ours->responses.items[0]);
    }
    for (size_t i = 0; i < theirs->factors.count; i++) {
        const factor *item = &theirs->factors.items[i];
        if (item->count > 1 && !factor_list_find(&ours->factors, item->name)) {
            return FAIL(err, "it varied %s, so that must be a factor here too", item->name);
        }
    }
    return true;
}

bool baseline_load(history *store, const job *settings, dataset *into, json_t **differences,
                   error *err) {
    *into = dataset_make(settings->factors, settings->responses);
    *differences = NULL;
    if (settings->study != STUDY_ANOMALIES || settings->expected < 0) {
        return true;
    }
    json_int_t number = (json_int_t)settings->expected;
    json_t *stored = history_job(store, number, HISTORY_BRIEF, err);
    bool ok = stored && (!json_is_null(stored) || FAIL(err, "there is no such job")) &&
              (*field_text(stored, "finished") || FAIL(err, "it has not ended"));
    job *theirs = ok ? job_from_settings(json_object_get(stored, "settings"), err) : NULL;
    json_t *points =
        theirs && check_likeness(settings, theirs, err) ? history_points(store, number, err) : NULL;
    if (points) {
        *into = dataset_of_points(settings, points);
        *differences =
            differences_between(theirs->settings, settings->settings, &settings->factors);
    }
    ok = points && (dataset_sample_count(into, 0) > 0 ||
                    FAIL(err, "it measured none of this job's settings; use the same factors"));
    json_decref(points);
    job_destroy(&theirs);
    json_decref(stored);
    return ok || FAIL_IN(err, "expected: job %lld", number);
}

bool baseline_check(history *store, const job *settings, error *err) {
    dataset values;
    json_t *differences = NULL;
    bool ok = baseline_load(store, settings, &values, &differences, err);
    json_decref(differences);
    dataset_free(&values);
    return ok;
}
