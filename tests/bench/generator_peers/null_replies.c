#include "null_replies.h"

#include <stdbool.h>

enum {
    NULLPROC,
    GETATTR,
    SETATTR,
    LOOKUP,
    ACCESS,
    READLINK,
    READ,
    WRITE,
    CREATE,
    MKDIR,
    SYMLINK,
    MKNOD,
    REMOVE,
    RMDIR,
    RENAME,
    LINK,
    READDIR,
    READDIRPLUS,
    FSSTAT,
    FSINFO,
    PATHCONF,
    COMMIT
};
enum {
    MOUNT_MNT = 1,
    MOUNT_DUMP = 2,
    MOUNT_EXPORT = 5
};
enum {
    RPC_SUCCESS = 0,
    RPC_PROG_UNAVAIL = 1,
    RPC_PROC_UNAVAIL = 3,
    RPC_GARBAGE_ARGS = 4
};
enum {
    TYPE_FILE = 1,
    TYPE_FOLDER = 2,
    TYPE_SYMLINK = 5
};
static const uint64_t huge = UINT64_C(1) << 50;
static const uint64_t write_verifier = 1;

/* All that a handle holds. */
typedef struct {
    uint32_t type;
    uint64_t id;
} object;

/* A take past the end yields zeros, and sets `failed`. */
typedef struct {
    const uint8_t *at;
    size_t left_bytes;
    bool failed;
} cursor;

static const uint8_t *take(cursor *in, size_t size_bytes) {
    if (size_bytes > in->left_bytes) {
        in->failed = true;
        return NULL;
    }
    in->at += size_bytes;
    in->left_bytes -= size_bytes;
    return in->at - size_bytes;
}

static uint32_t take_word(cursor *in) {
    const uint8_t *at = take(in, 4);
    return at == NULL ? 0 : word_at(at);
}

static object take_handle(cursor *in) {
    in->failed |= take_word(in) != HANDLE_BYTES;
    const uint8_t *at = take(in, HANDLE_BYTES);
    if (at == NULL) {
        return (object){0};
    }
    return (object){word_at(at), (uint64_t)word_at(at + 4) << 32 | word_at(at + 8)};
}

static object take_child(cursor *in, object parent, uint32_t type) {
    uint32_t name_bytes = take_word(in);
    const uint8_t *name = take(in, padded(name_bytes));
    uint64_t id = parent.id * 0x9e3779b97f4a7c15U;
    for (uint32_t i = 0; name != NULL && i < name_bytes; i++) {
        id = (id ^ name[i]) * 0x100000001b3U;
    }
    return (object){type, id};
}

/* Takes a READ's or a WRITE's offset and count. */
static uint32_t take_count(cursor *in) {
    take(in, 8);
    uint32_t count_bytes = take_word(in);
    return count_bytes < TRANSFER_MAX_BYTES ? count_bytes : TRANSFER_MAX_BYTES;
}

static uint8_t *put_handle(uint8_t *out, object it) {
    out = put_word(out, HANDLE_BYTES);
    out = put_hyper(put_word(out, it.type), it.id);
    return put_zeros(out, HANDLE_BYTES / 4 - 3);
}

static uint8_t *put_fattr(uint8_t *out, object it) {
    out = put_word(out, it.type);
    out = put_word(out, 0777);
    out = put_word(out, 1);                      /* nlink */
    out = put_zeros(out, 2);                     /* uid, gid */
    out = put_hyper(put_hyper(out, huge), huge); /* size, used */
    out = put_zeros(out, 4);                     /* rdev, fsid */
    out = put_hyper(out, it.id);
    return put_zeros(out, 6); /* times */
}

static uint8_t *put_attributes(uint8_t *out, object it) {
    return put_fattr(put_word(out, true), it);
}

static uint8_t *put_wcc(uint8_t *out, object it) {
    return put_attributes(put_word(out, false), it);
}

static uint8_t *put_read(uint8_t *out, cursor *in, object file) {
    uint32_t count_bytes = take_count(in);
    out = put_word(put_attributes(out, file), count_bytes);
    out = put_word(put_word(out, false), count_bytes);
    memset(out + count_bytes, 0, padded(count_bytes) - count_bytes);
    return out + padded(count_bytes);
}

static uint8_t *put_write(uint8_t *out, cursor *in, object file) {
    out = put_word(put_wcc(out, file), take_count(in));
    out = put_word(out, take_word(in)); /* as stable as was asked */
    return put_hyper(out, write_verifier);
}

static uint8_t *put_lookup(uint8_t *out, cursor *in, object folder) {
    object child = take_child(in, folder, TYPE_FILE);
    return put_attributes(put_attributes(put_handle(out, child), child), folder);
}

static uint8_t *put_created(uint8_t *out, cursor *in, object folder, uint32_t type) {
    object child = take_child(in, folder, type);
    out = put_handle(put_word(out, true), child);
    return put_wcc(put_attributes(out, child), folder);
}

static uint8_t *put_fsstat(uint8_t *out) {
    for (int i = 0; i < 6; i++) {
        out = put_hyper(out, huge); /* total, free and available bytes, then files */
    }
    return put_word(out, 0);
}

static uint8_t *put_fsinfo(uint8_t *out) {
    for (int i = 0; i < 2; i++) { /* for READ, then WRITE: largest, preferred, multiple */
        out = put_word(put_word(out, TRANSFER_MAX_BYTES), TRANSFER_MAX_BYTES);
        out = put_word(out, 512);
    }
    out = put_word(out, 65536);          /* dtpref */
    out = put_hyper(out, huge);          /* maxfilesize */
    out = put_word(put_word(out, 0), 1); /* time_delta */
    return put_word(out, 0x1b);          /* links, symlinks, homogeneous, can set times */
}

static uint8_t *put_pathconf(uint8_t *out) {
    out = put_word(put_word(out, INT32_MAX), 255); /* linkmax, name_max */
    out = put_word(put_word(out, true), true);     /* no_trunc, chown_restricted */
    return put_word(put_word(out, false), true);   /* case_insensitive, case_preserving */
}

static uint8_t *put_nfs_result(uint8_t *out, cursor *in, uint32_t procedure) {
    object it = take_handle(in);
    out = put_word(out, 0);
    switch (procedure) {
    case READ:
        return put_read(out, in, it);
    case WRITE:
        return put_write(out, in, it);
    case GETATTR:
        return put_fattr(out, it);
    case LOOKUP:
        return put_lookup(out, in, it);
    case ACCESS:
        return put_word(put_attributes(out, it), take_word(in));
    case READLINK:
        return put_word(put_word(put_attributes(out, it), 1), (uint32_t)'.' << 24);
    case CREATE:
    case MKNOD:
        return put_created(out, in, it, TYPE_FILE);
    case MKDIR:
        return put_created(out, in, it, TYPE_FOLDER);
    case SYMLINK:
        return put_created(out, in, it, TYPE_SYMLINK);
    case RENAME:
        return put_zeros(put_wcc(out, it), 2);
    case LINK:
        return put_zeros(put_attributes(out, it), 2);
    case READDIR:
    case READDIRPLUS: /* a verifier, no entries, and eof */
        return put_word(put_zeros(put_attributes(out, it), 3), true);
    case FSSTAT:
        return put_fsstat(put_attributes(out, it));
    case FSINFO:
        return put_fsinfo(put_attributes(out, it));
    case PATHCONF:
        return put_pathconf(put_attributes(out, it));
    case COMMIT:
        return put_hyper(put_wcc(out, it), write_verifier);
    default: /* SETATTR, REMOVE and RMDIR */
        return put_wcc(out, it);
    }
}

static uint8_t *put_mount_result(uint8_t *out, uint32_t procedure) {
    if (procedure == MOUNT_MNT) {
        out = put_handle(put_word(out, 0), (object){TYPE_FOLDER, 1});
        return put_word(put_word(out, 1), 1); /* one flavour, AUTH_SYS */
    }
    bool is_list = procedure == MOUNT_DUMP || procedure == MOUNT_EXPORT;
    return is_list ? put_word(out, false) : out;
}

/* Writes the accept status and the result. */
static uint8_t *put_outcome(uint8_t *out, cursor *in, uint32_t program, uint32_t procedure) {
    if (program != NFS_PROGRAM && program != MOUNT_PROGRAM) {
        return put_word(out, RPC_PROG_UNAVAIL);
    }
    if (procedure > (program == NFS_PROGRAM ? (uint32_t)COMMIT : (uint32_t)MOUNT_EXPORT)) {
        return put_word(out, RPC_PROC_UNAVAIL);
    }
    uint8_t *end = put_word(out, RPC_SUCCESS);
    if (program == MOUNT_PROGRAM) {
        end = put_mount_result(end, procedure);
    } else if (procedure != NULLPROC) {
        end = put_nfs_result(end, in, procedure);
    }
    return in->failed ? put_word(out, RPC_GARBAGE_ARGS) : end;
}

uint8_t *null_reply(const uint8_t *call, size_t call_bytes, uint8_t *out, uint64_t *reads) {
    cursor in = {call, call_bytes, false};
    uint32_t xid = take_word(&in);
    take(&in, 8); /* CALL, and RPC's version */
    uint32_t program = take_word(&in);
    take(&in, 4);
    uint32_t procedure = take_word(&in);
    for (int i = 0; i < 2; i++) { /* credentials and verifier */
        take(&in, 4);
        take(&in, padded(take_word(&in)));
    }
    uint8_t *end = put_word(put_word(out + 4, xid), 1); /* REPLY */
    end = put_zeros(end, 3);                            /* accepted, with no verifier */
    end = put_outcome(end, &in, program, procedure);
    put_word(out, LAST_FRAGMENT | (uint32_t)(end - out - 4));
    *reads += program == NFS_PROGRAM && procedure == READ && !in.failed;
    return end;
}
