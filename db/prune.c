#include "db/prune.h"

#include <poll.h>

#include "common/clock.h"
#include "common/memory.h"
#include "db/database.h"
#include "db/rows.h"

/* SQLite's waiting writers look for the lock a tenth of a second apart at most. */
#define WORK_NS (200 * MILLISECOND_NS)

enum {
    TRIALS_A_STEP = 200,
    REST_MS = 110
};

bool prune_find(history *store, const char *time, pruning *found, error *err) {
    *found = (pruning){0};
    json_t *fields = json_pack("{ss si si}", "time", time, "after", 0, "limit", TRIALS_A_STEP);
    json_t *jobs = json_object();
    bool ok = true;
    for (size_t count = 1; ok && count > 0;) {
        json_t *rows = database_query(history_database(store), rows_statement("old_series.sql"),
                                      fields, NULL, err);
        count = json_array_size(rows);
        found->trial_ids = memory_reserve(found->trial_ids, &found->capacity,
                                          found->trial_count + count + 1, sizeof(json_int_t));
        for (size_t i = 0; i < count; i++) {
            const json_t *row = json_array_get(rows, i);
            json_object_set(fields, "after", json_object_get(row, "id"));
            if (row_integer(row, "size_bytes") > 0) {
                found->trial_ids[found->trial_count++] = row_integer(row, "id");
                found->size_bytes += (double)row_integer(row, "size_bytes");
                json_object_set_new(jobs, row_text(row, "job"), json_true());
            }
        }
        ok = rows != NULL;
        json_decref(rows);
    }
    found->job_count = json_object_size(jobs);
    json_decref(jobs);
    json_decref(fields);
    return ok;
}

bool prune_remove(history *store, const pruning *found, error *err) {
    sqlite3 *db = history_database(store);
    bool ok = *history_path(store) || FAIL(err, "the history may not be written");
    /* Otherwise Debian's SQLite writes zeros over all that it frees. */
    ok = ok && database_run(db, "PRAGMA secure_delete = FAST", err);
    int64_t rested_ns = clock_now_ns();
    for (size_t next = 0; ok && next < found->trial_count;) {
        json_t *ids = json_array(), *fields = json_pack("{so}", "ids", ids);
        while (next < found->trial_count && json_array_size(ids) < TRIALS_A_STEP) {
            json_array_append_new(ids, json_integer(found->trial_ids[next++]));
        }
        ok = database_change(
            db, "DELETE FROM trial_series WHERE trial_id IN (SELECT value FROM json_each(:ids))",
            fields, NULL, err);
        json_decref(fields);
        if (clock_now_ns() - rested_ns > WORK_NS) {
            poll(NULL, 0, REST_MS);
            rested_ns = clock_now_ns();
        }
    }
    return ok;
}
