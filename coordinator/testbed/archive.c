#include "coordinator/testbed/archive.h"

#include <errno.h>
#include <sys/stat.h>

#include "common/text.h"
#include "coordinator/job/json.h"
#include "db/export.h"

bool archive_open(const char *path, history **store, error *err) {
    struct stat status;
    bool is_absent = stat(path, &status) != 0 && errno == ENOENT;
    *store = is_absent ? NULL : history_open(path, false, err);
    return is_absent || *store;
}

static json_t *list_jobs(history *store, const Msg__Request *request, error *err) {
    const Msg__Request__Filter *only = request->filter;
    job_filter which = only ? (job_filter){.target = only->target,
                                           .owner = only->owner,
                                           .study = only->study,
                                           .workload = only->workload,
                                           .state = only->state,
                                           .name = only->name,
                                           .revision = only->revision,
                                           .since = only->since,
                                           .until = only->until}
                            : (job_filter){0};
    which.limit = request->limit;
    return history_jobs(store, which, err);
}

static json_t *read_export(history *store, const Msg__Request *request, error *err) {
    int kind = text_find(request->name, EXPORT_NAMES, EXPORT_KIND_COUNT);
    return kind >= 0 || FAIL(err, "there is no export of \"%.40s\"", request->name)
               ? export_page(store, request->job, (export_kind)kind, request->trials_seen, err)
               : NULL;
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
        found = store ? list_jobs(store, request, &err) : json_array();
    } else if (request->verb == MSG__REQUEST__VERB__EXPORT) {
        found = store ? read_export(store, request, &err) : json_null();
    } else {
        found = store ? read_job(store, in_pages, request, &err) : json_null();
    }
    return json_is_null(found) ? answer_no_job(request->job, where)
           : found             ? answer_with(found, &err)
                               : answer_refuse(ANSWER_BAD_INPUT, "%s", err.message);
}
