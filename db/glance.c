#include "db/glance.h"

#include "common/process.h"

/* As the index job_peak_by_target spells it. */
#define DONE_PEAK "study = 'peak' AND job.state = 'done'"

/* Runs a query over fields that it then frees. */
static json_t *ask(history *store, const char *sql, json_t *fields, error *err) {
    json_t *rows = database_query(history_database(store), sql, fields, NULL, err);
    json_decref(fields);
    return rows;
}

static json_t *only_row(json_t *rows) {
    json_t *row = json_array_size(rows) > 0 ? json_incref(json_array_get(rows, 0))
                  : rows                    ? json_null()
                                            : NULL;
    json_decref(rows);
    return row;
}

/* Trials are never removed, so the last one's number is their count. */
json_t *glance_totals(history *store, error *err) {
    return only_row(ask(store,
                        "SELECT (SELECT coalesce(max(id), 0) FROM trial) AS trials,"
                        " json_group_object(state, number) AS 'json:jobs'"
                        " FROM (SELECT state, count(*) AS number FROM job GROUP BY state)",
                        NULL, err));
}

json_t *glance_running(history *store, bool submitted_too, json_int_t limit, error *err) {
    json_t *rows = ask(store,
                       "SELECT job.id AS job, number AS point, process"
                       " FROM job INDEXED BY job_running CROSS JOIN point ON job_id = job.id"
                       " WHERE job.state = 'running' AND point.state = 'running'"
                       " AND (ticket IS NULL OR :submitted_too) ORDER BY job.id DESC LIMIT 1000",
                       json_pack("{sb}", "submitted_too", submitted_too), err);
    json_t *alive = rows ? json_array() : NULL;
    for (size_t i = 0; i < json_array_size(rows) && json_array_size(alive) < (size_t)limit; i++) {
        json_t *row = json_array_get(rows, i);
        const char *process = json_string_value(json_object_get(row, "process"));
        if (!process || !*process || process_check(process) != PROCESS_DEAD) {
            json_object_del(row, "process");
            json_array_insert(alive, 0, row);
        }
    }
    json_decref(rows);
    return alive;
}

json_t *glance_point(history *store, json_int_t job, json_int_t point, json_int_t trial_limit,
                     error *err) {
    return only_row(ask(
        store,
        "WITH latest AS (SELECT * FROM (SELECT number, finished, figures FROM trial"
        "  WHERE job_id = :job AND point = :point ORDER BY number DESC LIMIT :limit)"
        "  ORDER BY number)"
        " SELECT job.id AS job, name, owner, study, started, limits_ms AS 'json:limits_ms',"
        " number AS point, details ->> 'target' AS target, details -> 'factors' AS 'json:factors',"
        " details ->> 'summary' AS summary,"
        " iif(details -> '$.result.course' IS NULL, NULL, details -> 'result') AS 'json:result',"
        " (SELECT max(finished) FROM latest) AS last_trial,"
        " (SELECT json_group_array(json_remove(figures, '$.ops', '$.output', '$.folder',"
        "  '$.wire_latency_ms', '$.errors_by_status', '$.factors')) FROM latest) AS 'json:trials'"
        " FROM job JOIN point ON job_id = job.id WHERE job.id = :job AND number = :point",
        json_pack("{sI sI sI}", "job", job, "point", point, "limit", trial_limit), err));
}

json_t *glance_peak_targets(history *store, json_int_t limit, error *err) {
    return ask(store,
               "SELECT target FROM job INDEXED BY job_peak_by_target WHERE " DONE_PEAK
               " GROUP BY target ORDER BY max(id) DESC LIMIT :limit",
               json_pack("{sI}", "limit", limit), err);
}

json_t *glance_peaks(history *store, const char *target, json_int_t limit, error *err) {
    return ask(store,
               "SELECT job.id AS job, finished, url,"
               " coalesce(details ->> 'revision', settings ->> 'revision') AS revision,"
               " details -> 'factors' AS factors,"
               " json_remove(settings, '$.revision', '$.seed', '$.name', '$.start_rate')"
               " AS settings, json_extract(details, '$.result.peak.estimate', '$.result.peak.low',"
               " '$.result.peak.high', '$.result.confidence', '$.result.converged',"
               " '$.result.limited_by') AS 'json:figures'"
               " FROM job INDEXED BY job_peak_by_target CROSS JOIN point ON job_id = job.id"
               " WHERE job.target = :target AND " DONE_PEAK " AND point.state = 'done'"
               " ORDER BY job.id DESC LIMIT :limit",
               json_pack("{ss sI}", "target", target, "limit", limit), err);
}
