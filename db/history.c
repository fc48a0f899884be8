#include "db/history.h"

#include <errno.h>
#include <fcntl.h>
#include <pwd.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>

#include "common/embedded.h"
#include "common/memory.h"
#include "common/process.h"
#include "common/text.h"

#define NOW "strftime('%Y-%m-%dT%H:%M:%SZ', 'now')"
#define BENCH_SECONDS \
    "(SELECT round(total(bench_seconds), 6) FROM trial WHERE job_id = job.id) AS bench_seconds"
#define LATEST_PEAKS                                                                        \
    "SELECT point.id, job_id AS job, url, details -> 'factors' AS 'json:factors',"          \
    " settings AS 'json:settings', peak AS estimate FROM point JOIN job ON job.id = job_id" \
    " WHERE peak > 0 AND "
/* As the index job_unfinished spells it. */
#define UNFINISHED "(state IN ('queued', 'running') OR folders != '{}')"
#define FOR_THE_QUEUE                                                                        \
    "SELECT id AS job, name, owner, study, state, target, created, cancelled_by, demand AS " \
    "'json:demand'"                                                                          \
    " FROM job WHERE " UNFINISHED

#define TRIALS_WHERE(more)                                               \
    "SELECT figures AS 'json:figures', (SELECT series FROM trial_series" \
    " WHERE :with_series AND trial_id = id) AS 'json:series' FROM trial" \
    " WHERE job_id = :job AND " more                                     \
    "number > :skipped ORDER BY number LIMIT iif(:limit > 0, :limit, -1)"

extern const embedded_file statement_files[];

struct history {
    sqlite3 *db;
    /* Holds a coordinator's lock, or is -1. */
    int claim_fd;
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

/* Returns the field `name` of each row, as an array, and frees the rows. */
static json_t *column(json_t *rows, const char *name) {
    json_t *values = rows ? json_array() : NULL;
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_array_append(values, json_object_get(json_array_get(rows, i), name));
    }
    json_decref(rows);
    return values;
}

/* Returns the first value, or `otherwise`, and frees the rest. */
static json_t *first(json_t *values, json_t *otherwise) {
    json_t *found = json_array_size(values) ? json_array_get(values, 0) : otherwise;
    found = values ? json_incref(found) : NULL;
    json_decref(values);
    json_decref(otherwise);
    return found;
}

static bool fail_job(history *store, const json_t *job, error *err) {
    bool ok = database_run(store->db, "BEGIN IMMEDIATE", err) &&
              database_change(store->db,
                              "UPDATE job SET state = 'failed', error = 'nfspeak was killed;"
                              " `nfspeak clean` removes what the job left on the target'"
                              " WHERE id = :id AND state = 'running'",
                              job, NULL, err) &&
              database_change(store->db,
                              "UPDATE point SET state = 'failed',"
                              " details = json_set(details, '$.state', 'failed')"
                              " WHERE job_id = :id AND state = 'running'",
                              job, NULL, err);
    return database_end(store->db, ok, err);
}

/* A history that cannot be written to is still worth reading, so failure is passed over. */
static void fail_killed_jobs(history *store) {
    error ignored;
    json_t *running = query(store,
                            "SELECT id, process FROM job WHERE " UNFINISHED
                            " AND (ticket IS NULL) = 1 AND state = 'running'",
                            NULL, &ignored);
    for (size_t i = 0; i < json_array_size(running); i++) {
        const json_t *job = json_array_get(running, i);
        const char *process = json_string_value(json_object_get(job, "process"));
        if (process && process_check(process) == PROCESS_DEAD) {
            fail_job(store, job, &ignored);
        }
    }
    json_decref(running);
}

static history *history_new(sqlite3 *db) {
    history *store = db ? memory_new(1, sizeof *store) : NULL;
    if (store) {
        *store = (history){db, -1};
    }
    return store;
}

history *history_open(const char *path, bool create, error *err) {
    history *store = history_new(database_open(path, create, err));
    if (store) {
        fail_killed_jobs(store);
    }
    return store;
}

history *history_open_reader(const char *path, error *err) {
    history *store = history_new(database_open(path, false, err));
    if (store && !database_run(store->db, "PRAGMA query_only = ON", err)) {
        history_close(&store);
    }
    return store;
}

const char *history_path(const history *store) {
    return sqlite3_db_filename(store->db, "main");
}

void history_close(history **store) {
    if (*store) {
        sqlite3_close((*store)->db);
        /* Only now, since closing any descriptor of a file drops SQLite's locks on it. */
        if ((*store)->claim_fd >= 0) {
            close((*store)->claim_fd);
        }
        free(*store);
        *store = NULL;
    }
}

/* The lock is on the file itself, so it holds under any name, and on a byte that SQLite ignores. */
bool history_claim(history *store, error *err) {
    const char *path = history_path(store);
    struct flock first_byte = {.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_len = 1};
    store->claim_fd = open(path, O_RDWR | O_CLOEXEC);
    if (store->claim_fd >= 0 && fcntl(store->claim_fd, F_OFD_SETLK, &first_byte) == 0) {
        return true;
    }
    return errno == EAGAIN
               ? FAIL(err, "another coordinator is using the history %.300s; stop it first", path)
               : FAIL(err, "cannot lock the history %.300s: %s", path, strerror(errno));
}

sqlite3 *history_database(history *store) {
    return store->db;
}

json_int_t history_add_job(history *store, const json_t *job, error *err) {
    json_t *fields = json_copy((json_t *)job);
    json_object_set_new(fields, "process", json_string(process_self().text));
    json_t *rows =
        query(store,
              "INSERT INTO job (name, owner, study, state, target, version, seed, created, process,"
              " settings, limits_ms, ticket, demand, workload) VALUES (:name, :owner, :study,"
              " iif(:ticket IS NULL, 'running', 'queued'), :target, :version, :seed, " NOW ","
              " iif(:ticket IS NULL, :process, ''), :settings, :limits_ms, :ticket, :demand,"
              " coalesce(:settings ->> '$.\"factors.workload.base\"',"
              " :settings ->> '$.\"workload.name\"'))",
              fields, err);
    json_decref(rows);
    return rows ? sqlite3_last_insert_rowid(store->db) : 0;
}

json_t *history_ticket(history *store, const char *owner, const char *ticket, error *err) {
    json_t *rows = query(store, "SELECT id FROM job WHERE owner = :owner AND ticket = :ticket",
                         json_pack("{ss ss}", "owner", owner, "ticket", ticket), err);
    return first(column(rows, "id"), json_null());
}

json_t *history_trials(history *store, trial_choice which, error *err) {
    json_t *rows =
        query(store, which.point ? TRIALS_WHERE("point = :point AND ") : TRIALS_WHERE(""),
              json_pack("{sI sI sI sI sb}", "job", which.job, "point", which.point, "skipped",
                        which.skipped, "limit", which.limit, "with_series", which.with_series),
              err);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *row = json_array_get(rows, i), *series = json_object_get(row, "series");
        if (!json_is_null(series)) {
            json_object_set(json_object_get(row, "figures"), "series", series);
        }
    }
    return column(rows, "figures");
}

static json_t *details_of(history *store, const char *sql, json_int_t job, error *err) {
    return column(query(store, sql, json_pack("{sI}", "job", job), err), "details");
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
    json_int_t number = json_integer_value(json_object_get(job, "job"));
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
    if (!database_run(store->db, "BEGIN", err)) {
        return NULL;
    }
    json_t *found = first(
        query(store,
              "SELECT id AS job, name, study, state, summary, error, notes AS 'json:notes', target,"
              " owner, created, started, finished, cancelled_by, version, seed, " BENCH_SECONDS ","
              " CASE met_aim WHEN 1 THEN 'true' WHEN 0 THEN 'false' END AS 'json:met_aim',"
              " iif(:brief, NULL, result) AS 'json:result', settings AS 'json:settings',"
              " limits_ms AS 'json:limits_ms', agents AS 'json:agents', fileset AS 'json:fileset',"
              " folders AS 'json:folders',"
              " (SELECT count(*) FROM trial WHERE job_id = job.id) AS trial_count,"
              " (SELECT count(*) FROM hook_run WHERE job_id = job.id) AS hook_count"
              " FROM job WHERE id = iif(:job = 0, (SELECT max(id) FROM job), :job)",
              json_pack("{sI sb}", "job", job, "brief", detail == HISTORY_BRIEF), err),
        json_null());
    bool ok = found && (json_is_null(found) || detail == HISTORY_BRIEF ||
                        add_parts(store, found, detail, err));
    if (!database_end(store->db, ok, err)) {
        json_decref(found);
        return NULL;
    }
    return found;
}

json_t *history_jobs(history *store, job_filter which, error *err) {
    const char *const texts[][2] = {{"target", which.target}, {"owner", which.owner},
                                    {"study", which.study},   {"workload", which.workload},
                                    {"state", which.state},   {"since", which.since},
                                    {"until", which.until}};
    json_t *fields = json_pack("{sI sI}", "before", which.before > 0 ? which.before : INT64_MAX,
                               "limit", which.limit > 0 ? which.limit : -1);
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        if (texts[i][1] && *texts[i][1]) {
            json_object_set_new(fields, texts[i][0], json_string_nocheck(texts[i][1]));
        }
    }
    return query(store, embedded_find(statement_files, "jobs.sql"), fields, err);
}

json_t *history_unfinished(history *store, json_int_t job, error *err) {
    return query(store,
                 job ? FOR_THE_QUEUE " AND id = :job"
                     : FOR_THE_QUEUE " AND (ticket IS NULL) = 0 ORDER BY id",
                 json_pack("{sI}", "job", job), err);
}

json_t *history_use(history *store, error *err) {
    return query(store,
                 "SELECT owner, unixepoch() - unixepoch(max(trial.finished)) AS age_s,"
                 " total(bench_seconds) AS seconds FROM job JOIN trial ON job.id = job_id"
                 " WHERE ticket IS NOT NULL AND NOT EXISTS (SELECT 1 FROM point"
                 " WHERE point.job_id = job.id AND number = trial.point AND url LIKE 'sim:%')"
                 " AND coalesce(job.finished, '9') > date('now', '-14 days')"
                 " GROUP BY owner, substr(trial.finished, 1, 13)",
                 NULL, err);
}

json_t *history_pool_state(history *store, const char *name, error *err) {
    json_t *rows = query(store, "SELECT value AS 'json:value' FROM pool_state WHERE name = :name",
                         json_pack("{ss}", "name", name), err);
    return first(column(rows, "value"), json_object());
}

json_t *history_peaks(history *store, const char *url, error *err) {
    return query(store,
                 "SELECT * FROM (" LATEST_PEAKS "url = :url ORDER BY point.id DESC LIMIT 200)"
                 " UNION SELECT * FROM (" LATEST_PEAKS
                 "substr(url, 1, instr(:url, ':')) = substr(:url, 1, instr(:url, ':'))"
                 " ORDER BY point.id DESC LIMIT 200) ORDER BY id DESC",
                 json_pack("{ss}", "url", url), err);
}

json_t *history_done_points(history *store, const char *url, error *err) {
    return query(store,
                 "SELECT job_id AS job, settings AS 'json:settings', conditions,"
                 " details AS 'json:point' FROM point JOIN job ON job.id = job_id"
                 " WHERE url = :url AND point.state = 'done' AND details -> 'reused_from' IS NULL"
                 " ORDER BY point.id DESC LIMIT :limit",
                 json_pack("{ss si}", "url", url, "limit", HISTORY_DONE_POINTS_MAX), err);
}

json_t *history_matching_trials(history *store, const char *conditions, json_int_t last_id,
                                error *err) {
    return query(store,
                 "SELECT id, job, figures AS 'json:figures' FROM (SELECT trial.id,"
                 " trial.job_id AS job, figures FROM trial JOIN point"
                 " ON point.job_id = trial.job_id AND point.number = trial.point"
                 " WHERE conditions = :conditions AND valid AND trial.id <= :last_id"
                 " ORDER BY trial.id DESC LIMIT 200) ORDER BY id",
                 json_pack("{ss sI}", "conditions", conditions, "last_id", last_id), err);
}
