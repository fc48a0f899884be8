#include "nfs.h"

#include <stddef.h>
#include <strings.h>

const procedure_info procedures[PROC_COUNT] = {
    [PROC_NULL] = {"NULL", "", ""},
    [PROC_GETATTR] = {"GETATTR", "", ""},
    [PROC_SETATTR] = {"SETATTR", "ba", "ba"},
    [PROC_LOOKUP] = {"LOOKUP", "haa", "a"},
    [PROC_ACCESS] = {"ACCESS", "a", "a"},
    [PROC_READLINK] = {"READLINK", "a", "a"},
    [PROC_READ] = {"READ", "a", "a"},
    [PROC_WRITE] = {"WRITE", "ba", "ba"},
    [PROC_CREATE] = {"CREATE", "oaba", "ba"},
    [PROC_MKDIR] = {"MKDIR", "oaba", "ba"},
    [PROC_SYMLINK] = {"SYMLINK", "oaba", "ba"},
    [PROC_MKNOD] = {"MKNOD", "oaba", "ba"},
    [PROC_REMOVE] = {"REMOVE", "ba", "ba"},
    [PROC_RMDIR] = {"RMDIR", "ba", "ba"},
    [PROC_RENAME] = {"RENAME", "baba", "baba"},
    [PROC_LINK] = {"LINK", "aba", "aba"},
    [PROC_READDIR] = {"READDIR", "a", "a"},
    [PROC_READDIRPLUS] = {"READDIRPLUS", "a", "a"},
    [PROC_FSSTAT] = {"FSSTAT", "a", "a"},
    [PROC_FSINFO] = {"FSINFO", "a", "a"},
    [PROC_PATHCONF] = {"PATHCONF", "a", "a"},
    [PROC_COMMIT] = {"COMMIT", "ba", "ba"},
    [PROC_OTHER] = {"OTHER", "", ""},
};

static const struct {
    uint32_t status;
    const char *name;
} statuses[] = {
    {STATUS_OK, "OK"},
    {1, "PERM"},
    {2, "NOENT"},
    {5, "IO"},
    {6, "NXIO"},
    {13, "ACCES"},
    {17, "EXIST"},
    {18, "XDEV"},
    {19, "NODEV"},
    {20, "NOTDIR"},
    {21, "ISDIR"},
    {22, "INVAL"},
    {27, "FBIG"},
    {28, "NOSPC"},
    {30, "ROFS"},
    {31, "MLINK"},
    {63, "NAMETOOLONG"},
    {66, "NOTEMPTY"},
    {69, "DQUOT"},
    {STATUS_STALE, "STALE"},
    {71, "REMOTE"},
    {10001, "BADHANDLE"},
    {10002, "NOT_SYNC"},
    {STATUS_BAD_COOKIE, "BAD_COOKIE"},
    {STATUS_NOTSUPP, "NOTSUPP"},
    {STATUS_TOOSMALL, "TOOSMALL"},
    {10006, "SERVERFAULT"},
    {10007, "BADTYPE"},
    {STATUS_JUKEBOX, "JUKEBOX"},
    {STATUS_PROC_UNAVAIL, "PROC_UNAVAIL"},
    {STATUS_RPC_ERROR, "RPC_ERROR"},
};

const char *status_name(uint32_t status) {
    for (size_t i = 0; i < sizeof statuses / sizeof *statuses; i++) {
        if (statuses[i].status == status) {
            return statuses[i].name;
        }
    }
    return NULL;
}

bool status_named(const char *name, uint32_t *status) {
    for (size_t i = 0; i < sizeof statuses / sizeof *statuses; i++) {
        if (strcasecmp(statuses[i].name, name) == 0) {
            *status = statuses[i].status;
            return true;
        }
    }
    return false;
}

bool procedure_named(const char *name, procedure *proc) {
    for (*proc = PROC_NULL; *proc < PROC_COUNT; ++*proc) {
        if (strcasecmp(procedures[*proc].name, name) == 0) {
            return true;
        }
    }
    return false;
}
