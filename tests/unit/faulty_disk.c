#include "tests/unit/faulty_disk.h"

#include <sqlite3.h>

#include "common/memory.h"
#include "tests/unit/support.h"

enum {
    FULL_CHANGES = 3,
    FILES_MAX = 16
};

/* What a write replaced. */
typedef struct {
    sqlite3_int64 offset, file_bytes;
    int size_bytes;
    void *data;
} undo;

typedef struct {
    /* NULL if this place is free. */
    sqlite3_file *handle;
    const sqlite3_io_methods *real;
    sqlite3_io_methods faulty;
    undo *unsynced;
    size_t count, capacity;
} open_file;

static struct {
    sqlite3_vfs *real, faulty;
    open_file files[FILES_MAX];
    fault_kind kind;
    size_t spared, failures_left;
    bool has_struck;
} disk;

static open_file *file_of(const sqlite3_file *handle) {
    size_t index = 0;
    while (index < FILES_MAX - 1 && disk.files[index].handle != handle) {
        index++;
    }
    assert_ptr_equal(disk.files[index].handle, handle);
    return &disk.files[index];
}

bool faulty_disk_has_struck(void) {
    return disk.has_struck;
}

bool faulty_disk_is_dead(void) {
    return disk.has_struck && disk.failures_left > 0 && disk.kind >= FAULT_KILL;
}

static bool strikes(void) {
    if (disk.spared > 0) {
        disk.spared--;
        return false;
    }
    if (disk.failures_left == 0) {
        return false;
    }
    disk.failures_left--;
    return disk.has_struck = true;
}

static void remember(open_file *file, int size_bytes, sqlite3_int64 offset) {
    undo old = {.offset = offset, .size_bytes = size_bytes};
    old.data = memory_new((size_t)size_bytes, 1);
    file->real->xFileSize(file->handle, &old.file_bytes);
    file->real->xRead(file->handle, old.data, size_bytes, offset);
    file->unsynced = memory_reserve(file->unsynced, &file->capacity, file->count + 1, sizeof old);
    file->unsynced[file->count++] = old;
}

static void settle(open_file *file, bool is_lost) {
    while (file->count > 0) {
        undo *old = &file->unsynced[--file->count];
        if (is_lost) {
            file->real->xWrite(file->handle, old->data, old->size_bytes, old->offset);
            file->real->xTruncate(file->handle, old->file_bytes);
        }
        free(old->data);
    }
}

static int faulty_write(sqlite3_file *handle, const void *data, int size_bytes,
                        sqlite3_int64 offset) {
    open_file *file = file_of(handle);
    if (faulty_disk_is_dead()) {
        return SQLITE_IOERR_WRITE;
    }
    if (disk.kind == FAULT_POWER_CUT) {
        remember(file, size_bytes, offset);
    }
    if (!strikes()) {
        return file->real->xWrite(handle, data, size_bytes, offset);
    }
    file->real->xWrite(handle, data, size_bytes / 2, offset);
    return disk.kind == FAULT_FULL ? SQLITE_FULL : SQLITE_IOERR_WRITE;
}

/* The real disk is never synced: it does not fail, and would only be slow. */
static int faulty_sync(sqlite3_file *handle, int flags) {
    (void)flags;
    if (strikes()) {
        return SQLITE_IOERR_FSYNC;
    }
    settle(file_of(handle), false);
    return SQLITE_OK;
}

static int faulty_truncate(sqlite3_file *handle, sqlite3_int64 size_bytes) {
    return strikes() ? SQLITE_IOERR_TRUNCATE : file_of(handle)->real->xTruncate(handle, size_bytes);
}

static int faulty_close(sqlite3_file *handle) {
    open_file *file = file_of(handle);
    settle(file, faulty_disk_is_dead());
    free(file->unsynced);
    handle->pMethods = file->real;
    *file = (open_file){0};
    return handle->pMethods->xClose(handle);
}

static int faulty_open(sqlite3_vfs *system, const char *name, sqlite3_file *handle, int flags,
                       int *opened_flags) {
    (void)system;
    int code = disk.real->xOpen(disk.real, name, handle, flags, opened_flags);
    if (code == SQLITE_OK) {
        open_file *file = file_of(NULL);
        *file =
            (open_file){.handle = handle, .real = handle->pMethods, .faulty = *handle->pMethods};
        file->faulty.xWrite = faulty_write;
        file->faulty.xSync = faulty_sync;
        file->faulty.xTruncate = faulty_truncate;
        file->faulty.xClose = faulty_close;
        handle->pMethods = &file->faulty;
    }
    return code;
}

/* To delete a rollback journal is to commit, so it counts as a change. */
static int faulty_delete(sqlite3_vfs *system, const char *name, int sync_folder) {
    (void)system, (void)sync_folder;
    return strikes() ? SQLITE_IOERR_DELETE : disk.real->xDelete(disk.real, name, 0);
}

void faulty_disk_arm(fault_kind kind, size_t spared) {
    if (!disk.real) {
        disk.real = sqlite3_vfs_find(NULL);
        disk.faulty = *disk.real;
        disk.faulty.zName = "faulty";
        disk.faulty.xOpen = faulty_open;
        disk.faulty.xDelete = faulty_delete;
        assert_int_equal(sqlite3_vfs_register(&disk.faulty, true), SQLITE_OK);
    }
    disk.kind = kind;
    disk.spared = spared;
    disk.failures_left = kind == FAULT_ONCE ? 1 : kind == FAULT_FULL ? FULL_CHANGES : SIZE_MAX;
    disk.has_struck = false;
}

void faulty_disk_mend(void) {
    disk.failures_left = 0;
}
