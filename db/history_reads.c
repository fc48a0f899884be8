/* What db/history.h reads from a history. */
#include <stdint.h>

#include "common/memory.h"
#include "db/database.h"
#include "db/rows.h"

#define FOR_THE_QUEUE                                                                        \
    "SELECT id AS job, name, owner, study, state, target, created, cancelled_by, demand AS " \
    "'json:demand'"                                                                          \
    " FROM job WHERE " UNFINISHED

#define TRIALS_WHERE(more)                                               \
    "SELECT figures AS 'json:figures', (SELECT series FROM trial_series" \
    " WHERE :with_series AND trial_id = id) AS 'json:series' FROM trial" \
    " WHERE job_id = :job AND " more                                     \
    "number > :skipped ORDER BY number LIMIT iif(:limit > 0, :limit, -1)"

json_t *history_ticket(history *store, const char *owner, const char *ticket, error *err) {
    json_t *rows = rows_ask(store, "SELECT id FROM job WHERE owner = :owner AND ticket = :ticket",
                            json_pack("{ss ss}", "owner", owner, "ticket", ticket), err);
    return rows_first(rows_column(rows, "id"));
}

json_t *history_trials(history *store, trial_choice which, error *err) {
    json_t *rows =
        rows_ask(store, which.point ? TRIALS_WHERE("point = :point AND ") : TRIALS_WHERE(""),
                 json_pack("{sI sI sI sI sb}", "job", which.job, "point", which.point, "skipped",
                           which.skipped, "limit", which.limit, "with_series", which.with_series),
                 err);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *row = json_array_get(rows, i), *series = json_object_get(row, "series");
        if (!json_is_null(series)) {
            json_object_set(json_object_get(row, "figures"), "series", series);
        }
    }
    return rows_column(rows, "figures");
}

static json_t *details_of(history *store, const char *sql, json_int_t job, error *err) {
    return rows_column(rows_ask(store, sql, json_pack("{sI}", "job", job), err), "details");
}

json_t *history_points(history *store, json_int_t job, error *err) {
    return details_of(
        store, "SELECT details AS 'json:details' FROM point WHERE job_id = :job ORDER BY number",
        job, err);
}

static bool add_parts(history *store, json_t *job, history_detail detail, error *err) {
    static const char *const working_fields[] = {"folders", "hook_count"};
    for (size_t i = 0; i < COUNT_OF(working_fields); i++) {
        json_object_del(job, working_fields[i]);
    }
    json_int_t number = row_integer(job, "job");
    trial_choice all = {number, .with_series = detail == HISTORY_WITH_SERIES};
    if (detail != HISTORY_WITHOUT_TRIALS) {
        json_object_del(job, "trial_count");
    }
    return json_object_set_new(
               job, "points",
               details_of(store,
                          "SELECT json_remove(details, '$.result', '$.conditions', '$.working')"
                          " AS 'json:details' FROM point WHERE job_id = :job ORDER BY number",
                          number, err)) == 0 &&
           json_object_set_new(job, "hooks",
                               details_of(store,
                                          "SELECT details AS 'json:details' FROM hook_run"
                                          " WHERE job_id = :job ORDER BY number",
                                          number, err)) == 0 &&
           json_object_set_new(job, "trials",
                               detail == HISTORY_WITHOUT_TRIALS
                                   ? json_array()
                                   : history_trials(store, all, err)) == 0;
}

json_t *history_job(history *store, json_int_t job, history_detail detail, error *err) {
    /* In one transaction, so that a running job's totals agree with its trials. */
    if (!database_run(history_database(store), "BEGIN", err)) {
        return NULL;
    }
    json_t *found = rows_first(
        rows_ask(store, rows_statement("job.sql"),
                 json_pack("{sI sb}", "job", job, "brief", detail == HISTORY_BRIEF), err));
    bool ok = found && (json_is_null(found) || detail == HISTORY_BRIEF ||
                        add_parts(store, found, detail, err));
    if (!database_end(history_database(store), ok, err)) {
        json_decref(found);
        return NULL;
    }
    return found;
}

json_t *history_jobs(history *store, job_filter which, error *err) {
    const char *const texts[][2] = {
        {"target", which.target},     {"owner", which.owner}, {"study", which.study},
        {"workload", which.workload}, {"state", which.state}, {"since", which.since},
        {"until", which.until},       {"name", which.name},   {"revision", which.revision}};
    json_t *fields = json_pack("{sI sI}", "before", which.before > 0 ? which.before : INT64_MAX,
                               "limit", which.limit > 0 ? which.limit : -1);
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        if (texts[i][1] && *texts[i][1]) {
            json_object_set_new(fields, texts[i][0], json_string_nocheck(texts[i][1]));
        }
    }
    return rows_ask(store, rows_statement("jobs.sql"), fields, err);
}

json_t *history_unfinished(history *store, json_int_t job, error *err) {
    return rows_ask(store,
                    job ? FOR_THE_QUEUE " AND id = :job"
                        : FOR_THE_QUEUE " AND (ticket IS NULL) = 0 ORDER BY id",
                    json_pack("{sI}", "job", job), err);
}

json_t *history_use(history *store, error *err) {
    return rows_ask(store, rows_statement("use.sql"), NULL, err);
}

json_t *history_pool_state(history *store, const char *name, error *err) {
    json_t *rows =
        rows_ask(store, "SELECT value AS 'json:value' FROM pool_state WHERE name = :name",
                 json_pack("{ss}", "name", name), err);
    json_t *value = rows_first(rows_column(rows, "value"));
    return json_is_null(value) ? json_object() : value;
}

json_t *history_peaks(history *store, const char *url, error *err) {
    return rows_ask(store, rows_statement("latest_peaks.sql"), json_pack("{ss}", "url", url), err);
}

json_t *history_twin_peak(history *store, const char *url, const char *conditions, json_int_t job,
                          error *err) {
    return rows_ask(store, rows_statement("twin_peak.sql"),
                    json_pack("{ss ss sI}", "url", url, "conditions", conditions, "job", job), err);
}

json_t *history_done_points(history *store, const char *url, error *err) {
    return rows_ask(store, rows_statement("done_points.sql"),
                    json_pack("{ss si}", "url", url, "limit", HISTORY_DONE_POINTS_MAX), err);
}

json_t *history_matching_trials(history *store, const char *conditions, json_int_t last_id,
                                error *err) {
    return rows_ask(store, rows_statement("matching_trials.sql"),
                    json_pack("{ss sI}", "conditions", conditions, "last_id", last_id), err);
}
