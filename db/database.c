#include "db/database.h"

#include <string.h>
#include <sys/stat.h>

#include "common/embedded.h"
#include "common/memory.h"
#include "common/text.h"
#include "db/connection.h"

#define JSON_PREFIX "json:"
#define DAMAGE_ADVICE \
    "; restore it from a backup, try sqlite3's .recover, or name another file with --db"

enum {
    APPLICATION_ID = 0x4e46504b, /* "NFPK" */
    CHECKED_TO_WRITE_BYTES = 32 << 20,
    CHECKED_TO_READ_BYTES = 4 << 20
};

/* Migration n takes the schema from version n - 1 to n. */
extern const embedded_file migration_files[];

static bool fail_in_sqlite(sqlite3 *db, error *err) {
    int code = sqlite3_errcode(db);
    return FAIL(err, "history %.300s: %s%s", sqlite3_db_filename(db, "main"), sqlite3_errmsg(db),
                code == SQLITE_NOTADB || code == SQLITE_CORRUPT ? DAMAGE_ADVICE : "");
}

bool database_run(sqlite3 *db, const char *sql, error *err) {
    return sqlite3_exec(db, sql, NULL, NULL, NULL) == SQLITE_OK || fail_in_sqlite(db, err);
}

bool database_end(sqlite3 *db, bool ok, error *err) {
    if (ok && database_run(db, "COMMIT", err)) {
        return true;
    }
    sqlite3_exec(db, "ROLLBACK", NULL, NULL, NULL);
    return false;
}

static int bind_value(sqlite3_stmt *statement, int index, const json_t *value) {
    switch (value ? json_typeof(value) : JSON_NULL) {
    case JSON_NULL:
        return sqlite3_bind_null(statement, index);
    case JSON_STRING:
        return sqlite3_bind_text(statement, index, json_string_value(value), -1, NULL);
    case JSON_INTEGER:
        return sqlite3_bind_int64(statement, index, json_integer_value(value));
    case JSON_REAL:
        return sqlite3_bind_double(statement, index, json_real_value(value));
    case JSON_TRUE:
    case JSON_FALSE:
        return sqlite3_bind_int(statement, index, json_is_true(value));
    default:
        return sqlite3_bind_text(
            statement, index,
            memory_check(json_dumps(value, JSON_COMPACT | JSON_REAL_PRECISION(15))), -1, free);
    }
}

static int bind_all(sqlite3_stmt *statement, const json_t *fields, const blob *bytes) {
    int code = SQLITE_OK;
    for (int i = 1; code == SQLITE_OK && i <= sqlite3_bind_parameter_count(statement); i++) {
        const char *name = sqlite3_bind_parameter_name(statement, i) + 1;
        code = bytes && strcmp(name, "blob") == 0
                   ? sqlite3_bind_blob64(statement, i, bytes->data, bytes->size_bytes, NULL)
                   : bind_value(statement, i, json_object_get(fields, name));
    }
    return code;
}

/* Returns NULL for text that is not JSON, or not UTF-8. */
static json_t *column_value(sqlite3_stmt *statement, int column, bool is_json) {
    switch (sqlite3_column_type(statement, column)) {
    case SQLITE_NULL:
        return json_null();
    case SQLITE_INTEGER:
        return json_integer(sqlite3_column_int64(statement, column));
    case SQLITE_FLOAT:
        return json_real(sqlite3_column_double(statement, column));
    default: {
        const char *text = (const char *)sqlite3_column_text(statement, column);
        return is_json ? json_loads(text, JSON_DECODE_ANY, NULL) : json_string(text);
    }
    }
}

static bool append_row(sqlite3_stmt *statement, json_t *rows, error *err) {
    json_t *row = json_object();
    json_array_append_new(rows, row);
    for (int i = 0; i < sqlite3_column_count(statement); i++) {
        const char *name = sqlite3_column_name(statement, i);
        bool is_json = text_starts_with(name, JSON_PREFIX);
        name += is_json ? strlen(JSON_PREFIX) : 0;
        if (json_object_set_new(row, name, column_value(statement, i, is_json)) != 0) {
            return FAIL(err,
                        "history %.300s is damaged: a stored \"%s\" cannot be read" DAMAGE_ADVICE,
                        sqlite3_db_filename(sqlite3_db_handle(statement), "main"), name);
        }
    }
    return true;
}

json_t *database_query(sqlite3 *db, const char *sql, const json_t *fields, const blob *bytes,
                       error *err) {
    sqlite3_stmt *statement = NULL;
    json_t *rows = json_array();
    int code = sqlite3_prepare_v2(db, sql, -1, &statement, NULL);
    code = code == SQLITE_OK ? bind_all(statement, fields, bytes) : code;
    code = code == SQLITE_OK ? sqlite3_step(statement) : code;
    while (code == SQLITE_ROW && append_row(statement, rows, err)) {
        code = sqlite3_step(statement);
    }
    if (code != SQLITE_DONE && code != SQLITE_ROW) {
        fail_in_sqlite(db, err);
    }
    if (!connection_check_unchanged(db, err) || code != SQLITE_DONE) {
        json_decref(rows);
        rows = NULL;
    }
    sqlite3_finalize(statement);
    return rows;
}

bool database_change(sqlite3 *db, const char *sql, const json_t *fields, const blob *bytes,
                     error *err) {
    json_t *rows = database_query(db, sql, fields, bytes, err);
    json_decref(rows);
    return rows != NULL;
}

static json_int_t latest_version(void) {
    json_int_t count = 0;
    while (migration_files[count].name) {
        count++;
    }
    return count;
}

static bool read_version(sqlite3 *db, json_int_t *version, error *err) {
    json_t *rows = database_query(db,
                                  "SELECT application_id AS id, user_version AS version,"
                                  " (SELECT count(*) FROM sqlite_schema) AS objects"
                                  " FROM pragma_application_id, pragma_user_version",
                                  NULL, NULL, err);
    json_int_t id = 0, objects = 0;
    bool ok = rows && json_unpack(rows, "[{sIsIsI}]", "id", &id, "version", version, "objects",
                                  &objects) == 0;
    json_decref(rows);
    const char *path = sqlite3_db_filename(db, "main");
    if (ok && (id == APPLICATION_ID ? *version < 0 : id || *version || objects)) {
        return FAIL(err, "%.300s is another program's database; name another file with --db", path);
    }
    if (ok && *version > latest_version()) {
        return FAIL(err,
                    "history %.300s comes from a newer nfspeak (format %lld; this one reads up to "
                    "%lld); upgrade, or name another file with --db",
                    path, *version, latest_version());
    }
    return ok;
}

bool database_check_whole(sqlite3 *db, error *err) {
    json_t *faults = database_query(
        db, "SELECT 1 FROM pragma_quick_check WHERE quick_check != 'ok' LIMIT 1", NULL, NULL, err);
    bool ok = faults && (json_array_size(faults) == 0 ||
                         FAIL(err, "history %.300s: %s" DAMAGE_ADVICE,
                              sqlite3_db_filename(db, "main"), sqlite3_errstr(SQLITE_CORRUPT)));
    json_decref(faults);
    return ok;
}

/* Damage must show before a job has spent testbed time on trials that cannot be stored. A large
 * file would take minutes, so there only the pages that new rows go to are read. A reader has less
 * time still, and otherwise meets damage where it reads. */
static bool check_pages(sqlite3 *db, bool will_write, error *err) {
    struct stat status;
    if (stat(sqlite3_db_filename(db, "main"), &status) != 0 ||
        status.st_size <= (will_write ? CHECKED_TO_WRITE_BYTES : CHECKED_TO_READ_BYTES)) {
        return database_check_whole(db, err);
    }
    return !will_write || database_run(db,
                                       "SELECT * FROM job ORDER BY rowid DESC LIMIT 10;"
                                       " SELECT * FROM trial ORDER BY rowid DESC LIMIT 100;"
                                       " SELECT * FROM trial_series ORDER BY rowid DESC LIMIT 100",
                                       err);
}

bool database_has_wal(sqlite3 *db) {
    error ignored;
    json_t *rows = database_query(
        db, "SELECT 1 FROM pragma_journal_mode WHERE journal_mode = 'wal'", NULL, NULL, &ignored);
    bool has_wal = json_array_size(rows) > 0;
    json_decref(rows);
    return has_wal;
}

static bool migrate(sqlite3 *db, error *err) {
    json_int_t version = 0;
    /* Read again under the lock: another process may have just done this. */
    bool ok = database_run(db, "BEGIN IMMEDIATE", err) && read_version(db, &version, err);
    for (; ok && version < latest_version(); version++) {
        ok = database_run(db, migration_files[version].text, err);
    }
    char *stamp = text_format("PRAGMA application_id = %d; PRAGMA user_version = %lld",
                              APPLICATION_ID, version);
    ok = database_end(db, ok && database_run(db, stamp, err), err);
    free(stamp);
    return ok;
}

/* An old history that cannot be written is read through an upgraded copy. */
static bool migrate_copy(sqlite3 **db, error *err) {
    sqlite3 *copy = NULL;
    sqlite3_backup *backup = sqlite3_open("", &copy) == SQLITE_OK
                                 ? sqlite3_backup_init(copy, "main", *db, "main")
                                 : NULL;
    bool ok = backup && sqlite3_backup_step(backup, -1) == SQLITE_DONE;
    sqlite3_backup_finish(backup);
    sqlite3_close(ok ? *db : copy);
    *db = ok ? copy : *db;
    return ok && migrate(copy, err);
}

sqlite3 *database_open_empty(error *err) {
    sqlite3 *db = NULL;
    if ((sqlite3_open(":memory:", &db) == SQLITE_OK || fail_in_sqlite(db, err)) &&
        migrate(db, err)) {
        return db;
    }
    sqlite3_close(db);
    return NULL;
}

/* Closing would otherwise move a log that its owner left into the file. */
static sqlite3 *refuse(sqlite3 *db) {
    struct stat log;
    const char *path = sqlite3_db_filename(db, "main");
    if (*path && stat(sqlite3_filename_wal(path), &log) == 0 && log.st_size > 0) {
        sqlite3_db_config(db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    }
    sqlite3_close(db);
    return NULL;
}

sqlite3 *database_open_as_is(const char *path, error *err) {
    sqlite3 *db = connection_open(path, false, err);
    json_int_t version = 0;
    return !db || read_version(db, &version, err) ? db : refuse(db);
}

sqlite3 *database_open(const char *path, bool create, error *err) {
    sqlite3 *db = connection_open(path, create, err);
    json_int_t version = 0;
    bool ok =
        db && read_version(db, &version, err) &&
        check_pages(db, create || version < latest_version(), err) &&
        database_run(db, "PRAGMA foreign_keys = ON; PRAGMA synchronous = FULL", err) &&
        (version == latest_version() || migrate(db, err) || (!create && migrate_copy(&db, err)));
    if (!ok) {
        return db ? refuse(db) : NULL;
    }
    if (create) {
        connection_choose_journal(db);
    }
    return db;
}
