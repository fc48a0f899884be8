#include "coordinator/testbed/archive.h"

#include "common/text.h"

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

answer archive_answer(history *store, const char *where, const Msg__Request *request) {
    error err;
    json_t *found = NULL;
    if (request->verb == MSG__REQUEST__VERB__HISTORY) {
        found = store ? history_jobs(store, request->limit > 0 ? request->limit : -1, &err)
                      : json_array();
    } else {
        found = store
                    ? history_job(store, request->job,
                                  request->with_series ? HISTORY_WITH_SERIES : HISTORY_WHOLE, &err)
                    : json_null();
    }
    return json_is_null(found) ? answer_no_job(request->job, where)
           : found             ? answer_with(found, &err)
                               : answer_refuse(MSG__REPLY__OUTCOME__BAD_INPUT, "%s", err.message);
}
