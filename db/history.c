/* Opening and claiming a history, and adding a job to it. */
#include "db/history.h"

#include <errno.h>
#include <fcntl.h>
#include <pwd.h>
#include <string.h>
#include <unistd.h>

#include "common/memory.h"
#include "common/process.h"
#include "common/text.h"
#include "db/database_file.h"
#include "db/rows.h"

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
    json_t *running = rows_ask(store,
                               "SELECT id, process FROM job WHERE " UNFINISHED
                               " AND (ticket IS NULL) = 1 AND state = 'running'",
                               NULL, &ignored);
    for (size_t i = 0; i < json_array_size(running); i++) {
        const json_t *job = json_array_get(running, i);
        const char *process = row_text(job, "process");
        if (*process && process_check(process) == PROCESS_DEAD) {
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

history *history_open_as_is(const char *path, error *err) {
    return history_new(database_open_as_is(path, err));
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
    json_t *rows = rows_ask(store, rows_statement("add_job.sql"), fields, err);
    json_decref(rows);
    return rows ? sqlite3_last_insert_rowid(store->db) : 0;
}
