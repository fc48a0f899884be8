/*
 * Each name in a packed path starts with one byte:
 *
 *     under 0x80      a folder of the file set, and this is its number
 *     0x80 | letter   any other numbered name; the number follows, seven bits in each byte
 *     0xff            any other name; its length and its text follow
 */
#include "agent/posix/path.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/openat2.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "agent/load/names.h"

enum {
    MORE = 0x80,
    SPELLED = 0xff
};

static size_t pack(const entry_name *name, uint8_t packed[NAME_SIZE + 2]) {
    name_kind kind = NAME_FILE;
    uint64_t number = 0;
    size_t size_bytes = 0;
    if (!name_parse(name->text, name->length, &kind, &number)) {
        packed[0] = SPELLED;
        packed[1] = (uint8_t)name->length;
        memcpy(packed + 2, name->text, name->length);
        return name->length + 2;
    }
    if (kind != NAME_FOLDER || number >= MORE) {
        packed[size_bytes++] = (uint8_t)(MORE | kind);
    }
    for (; number >= MORE; number /= MORE) {
        packed[size_bytes++] = (uint8_t)(MORE | number % MORE);
    }
    packed[size_bytes++] = (uint8_t)number;
    return size_bytes;
}

/* Reads the name that starts at `at`, and returns where the next one does. */
static uint32_t unpack(const handle *path, uint32_t at, entry_name *name) {
    const uint8_t *data = path->data;
    *name = (entry_name){0};
    if (data[at] == SPELLED) {
        name->length = data[at + 1];
        memcpy(name->text, data + at + 2, name->length);
        return at + 2 + name->length;
    }
    name_kind kind = data[at] < MORE ? NAME_FOLDER : (name_kind)(data[at++] - MORE);
    uint64_t number = 0, scale = 1;
    for (; data[at] >= MORE; at++, scale *= MORE) {
        number += scale * (data[at] % MORE);
    }
    name_set(name, kind, number + scale * data[at]);
    return at + 1;
}

bool path_join(const handle *folder, const entry_name *name, handle *joined) {
    uint8_t packed[NAME_SIZE + 2];
    size_t size_bytes = pack(name, packed);
    if (name->length == 0 || strchr(name->text, '/') || strcmp(name->text, "..") == 0 ||
        folder->size_bytes + size_bytes > HANDLE_MAX_BYTES) {
        return false;
    }
    *joined = *folder;
    memcpy(joined->data + joined->size_bytes, packed, size_bytes);
    joined->size_bytes += (uint32_t)size_bytes;
    return true;
}

void path_split(const handle *path, handle *folder, entry_name *name) {
    *folder = (handle){0};
    for (uint32_t at = 0; at < path->size_bytes; at = unpack(path, at, name)) {
        folder->size_bytes = at;
    }
    memcpy(folder->data, path->data, folder->size_bytes);
}

/* For a kernel that lacks or forbids openat2. */
static int open_by_steps(int folder_fd, const char *text, int flags) {
    for (int at_fd = folder_fd;;) {
        char name[NAME_MAX + 2] = "";
        size_t length = strcspn(text, "/");
        bool is_last = text[length] == '\0';
        memcpy(name, text, length <= NAME_MAX ? length : NAME_MAX + 1);
        int fd =
            openat(at_fd, name, (is_last ? flags : O_PATH | O_DIRECTORY) | O_NOFOLLOW | O_CLOEXEC);
        fd = fd < 0 ? -errno : fd;
        if (at_fd != folder_fd) {
            close(at_fd);
        }
        if (is_last || fd < 0) {
            return fd;
        }
        at_fd = fd;
        text += length + 1;
    }
}

int path_open_text(int folder_fd, const char *text, int flags) {
    static atomic_bool lacks_openat2;
    if (!lacks_openat2) {
        struct open_how how = {.flags = (unsigned)(flags | O_CLOEXEC),
                               .resolve = RESOLVE_BENEATH | RESOLVE_NO_SYMLINKS};
        int fd = (int)syscall(SYS_openat2, folder_fd, text, &how, sizeof how);
        /* EPERM may be a filter's word on the call, or the file system's on the file. */
        if (fd >= 0 || (errno != ENOSYS && errno != EPERM)) {
            return fd < 0 ? -errno : fd;
        }
    }
    int fd = open_by_steps(folder_fd, text, flags);
    if (fd >= 0) {
        lacks_openat2 = true;
    }
    return fd;
}

int path_open(int root_fd, const handle *path, int flags) {
    char text[HANDLE_MAX_BYTES * (NAME_LENGTH + 1) + 1] = ".";
    char *end = text;
    for (uint32_t at = 0; at < path->size_bytes;) {
        entry_name name;
        at = unpack(path, at, &name);
        end = stpcpy(stpcpy(end, end == text ? "" : "/"), name.text);
    }
    return path_open_text(root_fd, text, flags);
}
