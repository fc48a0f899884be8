#include "coordinator/testbed/archive.h"

#include "common/text.h"
#include "coordinator/job/json.h"

answer answer_with(json_t *value, const error *err) {
    return value ? (answer){.value = value} : (answer){MSG__REPLY__OUTCOME__FAILED, NULL, *err};
}

answer answer_refuse(Msg__Reply__Outcome outcome, const char *format, ...) {
    answer refusal = {.outcome = outcome};
    TEXT_FORMAT_PLAIN(refusal.why.message, format);
    return refusal;
}

answer answer_no_job(json_int_t number, const char *where) {
    char which[24] = "yet";
    if (number) {
        snprintf(which, sizeof which, "%lld", number);
    }
    return answer_refuse(MSG__REPLY__OUTCOME__BAD_INPUT,
                         "there is no job %s in %.300s; `nfspeak history` lists the jobs", which,
                         where);
}

static json_t *read_job(history *store, bool in_pages, const Msg__Request *request, error *err) {
    trial_choice page = {request->job, .limit = ARCHIVE_PAGE_TRIALS,
                         .skipped = request->trials_seen, .with_series = request->with_series};
    if (request->limit > 0) {
        json_t *trials = history_trials(store, page, err);
        return trials ? json_pack("{so}", "trials", trials) : NULL;
    }
    json_t *brief = in_pages ? history_job(store, request->job, HISTORY_BRIEF, err) : NULL;
    bool is_long = field_integer(brief, "trial_count") > ARCHIVE_PAGE_TRIALS;
    json_decref(brief);
    return history_job(store, request->job,
                       is_long                ? HISTORY_WITHOUT_TRIALS
                       : request->with_series ? HISTORY_WITH_SERIES
                                              : HISTORY_WHOLE,
                       err);
}

answer archive_answer(history *store, const char *where, bool in_pages,
                      const Msg__Request *request) {
    error err;
    json_t *found = NULL;
    if (request->verb == MSG__REQUEST__VERB__HISTORY) {
        found =
            store ? history_jobs(store, (job_filter){.limit = request->limit}, &err) : json_array();
    } else {
        found = store ? read_job(store, in_pages, request, &err) : json_null();
    }
    return json_is_null(found) ? answer_no_job(request->job, where)
           : found             ? answer_with(found, &err)
                               : answer_refuse(MSG__REPLY__OUTCOME__BAD_INPUT, "%s", err.message);
}
