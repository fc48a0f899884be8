#include "db/glance.h"

#include "common/process.h"
#include "db/rows.h"

/* Trials are never removed, so the last one's number is their count. */
json_t *glance_totals(history *store, error *err) {
    return rows_first(rows_ask(store,
                               "SELECT (SELECT coalesce(max(id), 0) FROM trial) AS trials,"
                               " json_group_object(state, number) AS 'json:jobs'"
                               " FROM (SELECT state, count(*) AS number FROM job GROUP BY state)",
                               NULL, err));
}

json_t *glance_running(history *store, bool submitted_too, json_int_t limit, error *err) {
    json_t *rows =
        rows_ask(store,
                 "SELECT job.id AS job, number AS point, process"
                 " FROM job INDEXED BY job_running CROSS JOIN point ON job_id = job.id"
                 " WHERE job.state = 'running' AND point.state = 'running'"
                 " AND (ticket IS NULL OR :submitted_too) ORDER BY job.id DESC LIMIT 1000",
                 json_pack("{sb}", "submitted_too", submitted_too), err);
    json_t *alive = rows ? json_array() : NULL;
    for (size_t i = 0; i < json_array_size(rows) && json_array_size(alive) < (size_t)limit; i++) {
        json_t *row = json_array_get(rows, i);
        const char *process = row_text(row, "process");
        if (!*process || process_check(process) != PROCESS_DEAD) {
            json_object_del(row, "process");
            json_array_insert(alive, 0, row);
        }
    }
    json_decref(rows);
    return alive;
}

json_t *glance_point(history *store, json_int_t job, json_int_t point, json_int_t trial_limit,
                     error *err) {
    return rows_first(
        rows_ask(store, rows_statement("running_point.sql"),
                 json_pack("{sI sI sI}", "job", job, "point", point, "limit", trial_limit), err));
}

/* The test of a job is as its index spells it. */
json_t *glance_peak_targets(history *store, json_int_t limit, error *err) {
    return rows_ask(store,
                    "SELECT target FROM job INDEXED BY job_peak_by_target"
                    " WHERE study = 'peak' AND job.state = 'done' GROUP BY target ORDER BY max(id) "
                    "DESC LIMIT :limit",
                    json_pack("{sI}", "limit", limit), err);
}

json_t *glance_peaks(history *store, const char *target, json_int_t limit, error *err) {
    return rows_ask(store, rows_statement("target_peaks.sql"),
                    json_pack("{ss sI}", "target", target, "limit", limit), err);
}
