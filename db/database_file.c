#include "db/database_file.h"

#include <sys/stat.h>

#include "common/embedded.h"
#include "common/memory.h"
#include "common/text.h"
#include "db/connection.h"

enum {
    APPLICATION_ID = 0x4e46504b, /* "NFPK" */
    CHECKED_TO_WRITE_BYTES = 32 << 20,
    CHECKED_TO_READ_BYTES = 4 << 20
};

/* Migration n takes the schema from version n - 1 to n. */
extern const embedded_file migration_files[];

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
    if ((sqlite3_open(":memory:", &db) == SQLITE_OK || database_fail(db, err)) &&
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
