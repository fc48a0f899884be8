/* The numbers, names and result layouts of NFSv3 (RFC 1813). */
#ifndef RELAY_NFS_H
#define RELAY_NFS_H

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    PROC_NULL,
    PROC_GETATTR,
    PROC_SETATTR,
    PROC_LOOKUP,
    PROC_ACCESS,
    PROC_READLINK,
    PROC_READ,
    PROC_WRITE,
    PROC_CREATE,
    PROC_MKDIR,
    PROC_SYMLINK,
    PROC_MKNOD,
    PROC_REMOVE,
    PROC_RMDIR,
    PROC_RENAME,
    PROC_LINK,
    PROC_READDIR,
    PROC_READDIRPLUS,
    PROC_FSSTAT,
    PROC_FSINFO,
    PROC_PATHCONF,
    PROC_COMMIT,
    PROC_OTHER, /* another program or version, or a call that cannot be parsed */
    PROC_COUNT
} procedure;

enum {
    STATUS_OK = 0,
    STATUS_STALE = 70,
    STATUS_BAD_COOKIE = 10003,
    STATUS_NOTSUPP = 10004,
    STATUS_TOOSMALL = 10005,
    STATUS_JUKEBOX = 10008,
    /* These are not NFS statuses: they stand for a refusal by the RPC layer. */
    STATUS_PROC_UNAVAIL = 10009,
    STATUS_RPC_ERROR = 10010,
    STATUS_LIMIT
};

enum {
    HANDLE_MAX_BYTES = 64
};

/* A layout spells the handles and attributes that a result opens with, a letter for each:
 * h is nfs_fh3, o is post_op_fh3, a is post_op_attr and b is pre_op_attr. */
typedef struct {
    const char *name;
    const char *success_layout;
    const char *failure_layout;
} procedure_info;

extern const procedure_info procedures[PROC_COUNT];

/* Returns NULL for a number that is no status. */
const char *status_name(uint32_t status);

/* These ignore case, and return false for an unknown name. */
bool status_named(const char *name, uint32_t *status);
bool procedure_named(const char *name, procedure *proc);

#endif
