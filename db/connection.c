#include "db/connection.h"

#include <fcntl.h>
#include <libgen.h>
#include <linux/magic.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/memory.h"
#include "common/text.h"

/* Ours, in the file's URI. */
#define CHANGED_PARAMETER "changed_ns"

enum {
    BUSY_TIMEOUT_MS = 30 * 1000,
    /* In SQLite's header. */
    READ_VERSION_OFFSET = 19,
    READ_VERSION_WAL = 2
};

/* WAL needs shared memory, which a network file system cannot give. */
static bool is_on_network(const char *path) {
    static const unsigned long types[] = {
        NFS_SUPER_MAGIC,  SMB2_SUPER_MAGIC,        CIFS_SUPER_MAGIC,
        FUSE_SUPER_MAGIC, CEPH_SUPER_MAGIC,        AFS_FS_MAGIC,
        V9FS_MAGIC,       0x0bd00bd0 /* Lustre */, 0x47504653 /* GPFS */};
    struct statfs system;
    bool found = statfs(path, &system) != 0;
    for (size_t i = 0; !found && i < COUNT_OF(types); i++) {
        found = (uint32_t)system.f_type == types[i];
    }
    return found;
}

void connection_choose_journal(sqlite3 *db) {
    /* This fails while another process has the file open, and either journal is safe. */
    sqlite3_exec(db,
                 is_on_network(sqlite3_db_filename(db, "main")) ? "PRAGMA journal_mode = DELETE"
                                                                : "PRAGMA journal_mode = WAL",
                 NULL, NULL, NULL);
}

static void make_folders(const char *path) {
    char *copy = text_copy(path);
    for (char *slash = strchr(copy + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(copy, 0777);
        *slash = '/';
    }
    free(copy);
}

static int64_t changed_ns(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 ? timespec_to_ns(status.st_mtim) : 0;
}

/* To read a WAL, SQLite makes two files beside it. We may be unable to, and if we do they are ours,
 * and lock the owner out. */
static bool is_idle_wal_of_another(const char *real_path) {
    char *folder = text_copy(real_path), *log = text_format("%s-wal", real_path), version = 0;
    bool may_write = access(real_path, W_OK) == 0 && access(dirname(folder), W_OK) == 0;
    int fd = may_write || access(log, F_OK) == 0
                 ? -1
                 : open(real_path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    bool is_wal =
        fd >= 0 && pread(fd, &version, 1, READ_VERSION_OFFSET) == 1 && version == READ_VERSION_WAL;
    if (fd >= 0) {
        close(fd);
    }
    free(folder);
    free(log);
    return is_wal;
}

/* The caller frees it. */
static char *unlocked_uri(const char *real_path) {
    size_t size_bytes = 3 * strlen(real_path) + 100;
    char *uri = memory_new(size_bytes, 1);
    text_append(uri, size_bytes, "file:");
    for (const char *at = real_path; *at; at++) {
        text_append(uri, size_bytes, strchr("%?#", *at) ? "%%%02X" : "%c", *at);
    }
    text_append(uri, size_bytes, "?immutable=1&" CHANGED_PARAMETER "=%lld",
                (long long)changed_ns(real_path));
    return uri;
}

bool connection_check_unchanged(sqlite3 *db, error *err) {
    const char *path = sqlite3_db_filename(db, "main");
    int64_t before_ns = path && *path ? sqlite3_uri_int64(path, CHANGED_PARAMETER, 0) : 0;
    return !before_ns || changed_ns(path) == before_ns ||
           FAIL(err, "history %.300s changed while it was being read; try again", path);
}

sqlite3 *connection_open(const char *path, bool create, error *err) {
    if (create) {
        make_folders(path);
    }
    char *real_path = realpath(path, NULL);
    bool is_unlocked = real_path && is_idle_wal_of_another(real_path);
    if (create && real_path && (is_unlocked || access(real_path, W_OK) != 0)) {
        free(real_path);
        error_set(
            err,
            "the history %.300s, or its folder, may not be written; name another file with --db",
            path);
        return NULL;
    }
    /* So that no name, such as ":memory:" or "file:x", means anything but a file. */
    char *name = is_unlocked ? unlocked_uri(real_path)
                             : text_format("%s%s", path[0] == '/' ? "" : "./", path);
    int flags = is_unlocked ? SQLITE_OPEN_READONLY | SQLITE_OPEN_URI
                            : SQLITE_OPEN_READWRITE | (create ? SQLITE_OPEN_CREATE : 0);
    sqlite3 *db = NULL;
    int code = sqlite3_open_v2(name, &db, flags, NULL);
    free(name);
    free(real_path);
    if (code != SQLITE_OK) {
        error_set(err, "cannot open the history %.300s (%s); name another file with --db", path,
                  sqlite3_system_errno(db) ? strerror(sqlite3_system_errno(db))
                                           : sqlite3_errstr(code));
        sqlite3_close(db);
        return NULL;
    }
    sqlite3_busy_timeout(db, BUSY_TIMEOUT_MS);
    return db;
}
