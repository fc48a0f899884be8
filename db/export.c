#include "db/export.h"

#include "db/database.h"
#include "db/rows.h"

#define NEXT_TRIALS(what)                                                      \
    "SELECT job_id AS job, point, number AS trial, valid, " what " FROM trial" \
    " WHERE job_id = :job AND number > :after ORDER BY number LIMIT 50"

const char *const EXPORT_NAMES[EXPORT_KIND_COUNT] = {"trials", "points", "series", "histograms"};

static const char *const PAGES[EXPORT_KIND_COUNT] = {
    "SELECT * FROM trials WHERE job = :job AND trial > :after ORDER BY trial LIMIT 200",
    "SELECT * FROM points WHERE job = :job AND point > :after ORDER BY point LIMIT 200",
    NEXT_TRIALS("(SELECT series FROM trial_series WHERE trial_id = id) AS series"),
    NEXT_TRIALS("hex(tally) AS tally")};

json_t *export_page(history *store, json_int_t job, export_kind kind, json_int_t after,
                    error *err) {
    sqlite3 *db = history_database(store);
    json_t *fields =
        json_pack("{sI sI ss}", "job", job, "after", after, "view", EXPORT_NAMES[kind]);
    json_t *page = rows_first(database_query(
        db,
        "SELECT id AS job, (SELECT json_group_array(name) FROM pragma_table_info(:view))"
        " AS 'json:columns' FROM job WHERE id = iif(:job = 0, (SELECT max(id) FROM job), :job)",
        fields, NULL, err));
    if (json_is_object(page) &&
        (json_object_set(fields, "job", json_object_get(page, "job")) != 0 ||
         json_object_set_new(page, "rows", database_query(db, PAGES[kind], fields, NULL, err)))) {
        json_decref(page);
        page = NULL;
    }
    json_decref(fields);
    return page;
}
