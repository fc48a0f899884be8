#include "db/backup.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/interrupt.h"
#include "common/text.h"
#include "db/connection.h"
#include "db/database_file.h"
#include "db/rows.h"

enum {
    PAGES_A_STEP = 512,
    BUSY_WAIT_MS = 20,
    RESTARTS_MAX = 20
};

/* With WAL, one reading lasts throughout and delays no one. Without, it would hold writers up, so
 * each step is a reading of its own, and SQLite starts again if the history has changed. */
static bool copy_pages(sqlite3 *from, sqlite3 *to, error *err) {
    bool is_held = database_has_wal(from);
    if (is_held && !database_run(from, "BEGIN; SELECT count(*) FROM sqlite_schema", err)) {
        return false;
    }
    sqlite3_backup *backup = sqlite3_backup_init(to, "main", from, "main");
    int code = backup ? SQLITE_OK : sqlite3_errcode(to), copied = -1, restarts = 0;
    while ((code == SQLITE_OK || code == SQLITE_BUSY) && !interrupt_signal &&
           restarts < RESTARTS_MAX) {
        poll(NULL, 0, code == SQLITE_BUSY ? BUSY_WAIT_MS : 0);
        code = sqlite3_backup_step(backup, PAGES_A_STEP);
        int before = copied;
        copied = sqlite3_backup_pagecount(backup) - sqlite3_backup_remaining(backup);
        restarts += code != SQLITE_DONE && copied <= before;
    }
    sqlite3_backup_finish(backup);
    if (is_held) {
        database_end(from, false, err);
    }
    return code == SQLITE_DONE ||
           FAIL(err, "%s",
                interrupt_signal ? "it was interrupted"
                : restarts == RESTARTS_MAX
                    ? "the history has no WAL, and changes faster than it can "
                      "be copied; try when fewer jobs run"
                    : sqlite3_errstr(code));
}

static int is_interrupted(void *unused) {
    (void)unused;
    return interrupt_signal;
}

/* Only a copy with much to gain is packed, since that takes room for another. */
static json_t *finish_copy(sqlite3 *copy, error *err) {
    sqlite3_progress_handler(copy, PAGES_A_STEP, is_interrupted, NULL);
    json_t *rows = database_run(copy, "PRAGMA journal_mode = OFF", err) &&
                           (database_check_whole(copy, err) || interrupt_signal ||
                            FAIL(err, "the history is damaged; keep the last good backup")) &&
                           !interrupt_signal
                       ? database_query(copy,
                                        "SELECT (SELECT count(*) FROM job) AS jobs,"
                                        " (SELECT count(*) FROM trial) AS trials,"
                                        " freelist_count > page_count / 10 AS is_sparse"
                                        " FROM pragma_freelist_count, pragma_page_count",
                                        NULL, NULL, err)
                       : NULL;
    json_t *counts = json_incref(json_array_get(rows, 0));
    json_decref(rows);
    if (row_integer(counts, "is_sparse")) {
        /* If there is no room, the copy is as good as it was. */
        sqlite3_exec(copy, "PRAGMA journal_mode = DELETE; VACUUM", NULL, NULL, NULL);
    }
    json_object_del(counts, "is_sparse");
    return counts;
}

static void sync_folder_of(const char *path) {
    char *copy = text_copy(path);
    int fd = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd >= 0) {
        fsync(fd);
        close(fd);
    }
    free(copy);
}

/* Not every file system has the first way, or the second. */
static bool rename_to_new(const char *from, const char *to) {
    return renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) == 0 ||
           (errno != EEXIST && link(from, to) == 0);
}

static json_t *fill(sqlite3 *from, const char *path, error *err) {
    sqlite3 *copy = NULL;
    /* An exclusive lock needs no shared memory, so the copy may be on a network. */
    bool ok =
        (sqlite3_open(path, &copy) == SQLITE_OK || FAIL(err, "%s", sqlite3_errmsg(copy))) &&
        database_run(copy, "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = OFF", err) &&
        copy_pages(from, copy, err) && connection_check_unchanged(from, err);
    sqlite3_close(copy);
    copy = NULL;
    ok = ok && sqlite3_open(path, &copy) == SQLITE_OK &&
         database_run(copy, "PRAGMA locking_mode = EXCLUSIVE", err);
    json_t *counts = ok ? finish_copy(copy, err) : NULL;
    sqlite3_close(copy);
    return counts;
}

json_t *backup_write(history *store, const char *path, error *err) {
    sqlite3 *from = history_database(store);
    char *draft = text_format("%s%s.part-XXXXXX", path[0] == '/' ? "" : "./", path);
    int fd = mkostemp(draft, O_CLOEXEC);
    json_t *counts = fd >= 0 || FAIL(err, "%s", strerror(errno)) ? fill(from, draft, err) : NULL;
    struct stat status = {0};
    if (counts && stat(sqlite3_db_filename(from, "main"), &status) == 0) {
        fchmod(fd, (status.st_mode & 0666) | S_IWUSR);
    }
    if (counts && fsync(fd) == 0 && fstat(fd, &status) == 0 && rename_to_new(draft, path)) {
        json_object_set_new(counts, "size_bytes", json_integer(status.st_size));
    } else {
        if (counts) {
            error_set(err, "%s", strerror(errno));
        }
        error_prefix(err, "no backup was written to %.300s", path);
        json_decref(counts);
        counts = NULL;
    }
    if (fd >= 0) {
        close(fd);
        unlink(draft);
        sync_folder_of(path);
    }
    free(draft);
    return counts;
}
