#include "db/history.h"

#include <pwd.h>
#include <unistd.h>

#include "common/memory.h"
#include "common/process.h"
#include "common/text.h"

#define NOW "strftime('%Y-%m-%dT%H:%M:%SZ', 'now')"
#define BENCH_SECONDS \
    "(SELECT round(total(bench_seconds), 6) FROM trial WHERE job_id = job.id) AS bench_seconds"
#define LATEST_PEAKS                                         \
    "SELECT id AS job, target, settings AS 'json:settings'," \
    " result ->> '$.peak.estimate' AS estimate"              \
    " FROM job WHERE study = 'peak' AND estimate > 0 AND "

struct history {
    sqlite3 *db;
};

char *history_default_path(void) {
    const char *data = getenv("XDG_DATA_HOME"), *home = getenv("HOME");
    if (data && data[0] == '/') {
        return text_format("%s/nfspeak/history.db", data);
    }
    if (!home || !home[0]) {
        const struct passwd *user = getpwuid(geteuid());
        home = user ? user->pw_dir : ".";
    }
    return text_format("%s/.local/share/nfspeak/history.db", home);
}

/* Runs a query over fields that it then frees. */
static json_t *query(history *store, const char *sql, json_t *fields, error *err) {
    json_t *rows = database_query(store->db, sql, fields, NULL, err);
    json_decref(fields);
    return rows;
}

/* A history that cannot be written to is still worth reading, so failure is passed over. */
static void fail_killed_jobs(history *store) {
    error ignored;
    json_t *running =
        query(store, "SELECT id, process FROM job WHERE state = 'running'", NULL, &ignored);
    for (size_t i = 0; i < json_array_size(running); i++) {
        const json_t *job = json_array_get(running, i);
        const char *process = json_string_value(json_object_get(job, "process"));
        if (process && process_check(process) == PROCESS_DEAD) {
            database_change(store->db,
                            "UPDATE job SET state = 'failed', error = 'nfspeak was killed;"
                            " `nfspeak clean` removes what the job left on the target'"
                            " WHERE id = :id AND state = 'running'",
                            job, NULL, &ignored);
        }
    }
    json_decref(running);
}

history *history_open(const char *path, bool create, error *err) {
    sqlite3 *db = database_open(path, create, err);
    if (!db) {
        return NULL;
    }
    history *store = memory_new(1, sizeof *store);
    store->db = db;
    fail_killed_jobs(store);
    return store;
}

void history_close(history **store) {
    if (*store) {
        sqlite3_close((*store)->db);
        free(*store);
        *store = NULL;
    }
}

/* Copies the one row that a statement returned into `job`. */
static bool absorb(json_t *job, json_t *rows) {
    json_object_update(job, json_array_get(rows, 0));
    json_decref(rows);
    return rows != NULL;
}

bool history_add_job(history *store, json_t *job, const char *conditions, error *err) {
    json_t *fields = json_copy(job);
    json_object_set_new(fields, "conditions", json_string(conditions));
    json_object_set_new(fields, "process", json_string(process_self().text));
    return absorb(job,
                  query(store,
                        "INSERT INTO job (name, owner, study, state, target, version, seed,"
                        " created, process, conditions, settings, limits_ms)"
                        " VALUES (:name, :owner, :study, :state, :target, :version, :seed, " NOW
                        ", :process, :conditions, :settings, :limits_ms)"
                        " RETURNING id AS job, created",
                        fields, err));
}

bool history_update_job(history *store, json_t *job, error *err) {
    return absorb(job, query(store,
                             "UPDATE job SET state = :state, agents = :agents, fileset = :fileset,"
                             " summary = :summary, notes = :notes, error = :error,"
                             " result = :result, finished = iif(:state = 'running', NULL, " NOW ")"
                             " WHERE id = :job RETURNING finished",
                             json_incref(job), err));
}

bool history_add_trial(history *store, json_int_t job, const json_t *trial, blob tally,
                       error *err) {
    json_t *fields = json_copy((json_t *)trial), *figures = json_copy((json_t *)trial);
    json_object_del(figures, "series");
    json_object_set_new(fields, "figures", figures);
    json_object_set_new(fields, "job", json_integer(job));
    bool ok =
        database_run(store->db, "BEGIN IMMEDIATE", err) &&
        database_change(store->db,
                        "INSERT INTO trial (job_id, number, finished, offered_rate, achieved_rate,"
                        " valid, saturated, bench_seconds, figures, tally)"
                        " VALUES (:job, :trial, " NOW ", :offered_rate, :achieved_rate, :valid,"
                        " :saturated, :bench_seconds, :figures, :blob)",
                        fields, &tally, err) &&
        database_change(store->db, "INSERT INTO trial_series VALUES (last_insert_rowid(), :series)",
                        fields, NULL, err);
    json_decref(fields);
    return database_end(store->db, ok, err);
}

static bool add_trials(history *store, json_t *job, bool with_series, error *err) {
    json_t *rows = query(
        store,
        "SELECT figures AS 'json:figures', (SELECT series FROM trial_series"
        " WHERE :with_series AND trial_id = id) AS 'json:series'"
        " FROM trial WHERE job_id = :job ORDER BY number",
        json_pack("{sOsb}", "job", json_object_get(job, "job"), "with_series", with_series), err);
    json_t *trials = json_array();
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *row = json_array_get(rows, i), *trial = json_object_get(row, "figures");
        if (with_series) {
            json_object_set(trial, "series", json_object_get(row, "series"));
        }
        json_array_append(trials, trial);
    }
    json_object_set_new(job, "trials", trials);
    json_decref(rows);
    return rows != NULL;
}

json_t *history_job(history *store, json_int_t job, bool with_series, error *err) {
    /* In one transaction, so that a running job's totals agree with its trials. */
    if (!database_run(store->db, "BEGIN", err)) {
        return NULL;
    }
    json_t *rows =
        query(store,
              "SELECT id AS job, name, study, state, summary, error, notes AS 'json:notes', target,"
              " owner, created, finished, version, seed, " BENCH_SECONDS ","
              " result AS 'json:result', settings AS 'json:settings',"
              " limits_ms AS 'json:limits_ms', agents AS 'json:agents', fileset AS 'json:fileset'"
              " FROM job WHERE id = iif(:job = 0, (SELECT max(id) FROM job), :job)",
              json_pack("{sI}", "job", job), err);
    json_t *found = json_incref(json_array_get(rows, 0));
    bool ok = rows && (!found || add_trials(store, found, with_series, err));
    json_decref(rows);
    if (!database_end(store->db, ok, err)) {
        json_decref(found);
        return NULL;
    }
    return found ? found : json_null();
}

json_t *history_jobs(history *store, json_int_t limit, error *err) {
    return query(store,
                 "SELECT id AS job, name, study, state, summary, error, target, owner, created,"
                 " finished, settings ->> '$.\"workload.name\"' AS workload, " BENCH_SECONDS ","
                 " result AS 'json:result' FROM job ORDER BY id DESC LIMIT :limit",
                 json_pack("{sI}", "limit", limit), err);
}

json_t *history_peaks(history *store, const char *target, error *err) {
    return query(store,
                 "SELECT * FROM (" LATEST_PEAKS "target = :target ORDER BY id DESC LIMIT 200)"
                 " UNION SELECT * FROM (" LATEST_PEAKS
                 "substr(target, 1, instr(:target, ':')) = substr(:target, 1, instr(:target, ':'))"
                 " ORDER BY id DESC LIMIT 200) ORDER BY job DESC",
                 json_pack("{ss}", "target", target), err);
}

json_t *history_matching_trials(history *store, const char *conditions, error *err) {
    return query(store,
                 "SELECT job, figures AS 'json:figures' FROM (SELECT trial.id, job_id AS job,"
                 " figures FROM trial JOIN job ON job.id = job_id"
                 " WHERE conditions = :conditions AND valid ORDER BY trial.id DESC LIMIT 200)"
                 " ORDER BY id",
                 json_pack("{ss}", "conditions", conditions), err);
}
