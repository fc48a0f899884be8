#include "call.h"

#include "handles.h"

enum {
    RPC_CALL = 0,
    RPC_VERSION = 2,
    NFS_PROGRAM = 100003,
    NFS_VERSION = 3
};

/* The arguments that the relay looks at, a letter for each in the order of the wire: (h)andle,
 * second (H)andle, (n)ame, (o)ffset, cookie (v)erifier, (c)ount, dir (C)ount, ho(w), (d)ata. */
static const char *const layouts[PROC_COUNT] = {
    [PROC_NULL] = "",      [PROC_GETATTR] = "h",    [PROC_SETATTR] = "h",
    [PROC_LOOKUP] = "hn",  [PROC_ACCESS] = "h",     [PROC_READLINK] = "h",
    [PROC_READ] = "hoc",   [PROC_WRITE] = "hocwd",  [PROC_CREATE] = "hnw",
    [PROC_MKDIR] = "hn",   [PROC_SYMLINK] = "hn",   [PROC_MKNOD] = "hn",
    [PROC_REMOVE] = "hn",  [PROC_RMDIR] = "hn",     [PROC_RENAME] = "hnH",
    [PROC_LINK] = "hHn",   [PROC_READDIR] = "hovc", [PROC_READDIRPLUS] = "hovCc",
    [PROC_FSSTAT] = "h",   [PROC_FSINFO] = "h",     [PROC_PATHCONF] = "h",
    [PROC_COMMIT] = "hoc", [PROC_OTHER] = "",
};

static void take_argument(reader *in, char letter, call *parsed) {
    switch (letter) {
    case 'h':
        parsed->handle = unpadded_handle(take_opaque(in));
        break;
    case 'H':
        parsed->second_handle = unpadded_handle(take_opaque(in));
        break;
    case 'n':
        parsed->name = take_opaque(in);
        break;
    case 'o':
        parsed->offset = take_u64(in);
        break;
    case 'v':
        parsed->cookie_verifier = take_u64(in);
        break;
    case 'c':
        parsed->count_bytes = take_u32(in);
        break;
    case 'C':
        parsed->dir_count_bytes = take_u32(in);
        break;
    case 'w':
        parsed->how = take_u32(in);
        break;
    default:
        parsed->data = take_opaque(in);
    }
}

static void put_argument(buffer *out, char letter, const call *self) {
    switch (letter) {
    case 'h':
        put_opaque(out, self->handle);
        break;
    case 'H':
        put_opaque(out, self->second_handle);
        break;
    case 'n':
        put_opaque(out, self->name);
        break;
    case 'o':
        put_u64(out, self->offset);
        break;
    case 'v':
        put_u64(out, self->cookie_verifier);
        break;
    case 'c':
        put_u32(out, self->count_bytes);
        break;
    case 'C':
        put_u32(out, self->dir_count_bytes);
        break;
    case 'w':
        put_u32(out, self->how);
        break;
    default:
        put_opaque(out, self->data);
    }
}

static void skip_authentication(reader *in) {
    take_u32(in);
    take_opaque(in);
}

bool call_parse(span message, call *parsed) {
    reader in = {.rest = message};
    uint32_t xid = take_u32(&in);
    span header = in.rest;
    uint32_t direction = take_u32(&in);
    uint32_t rpc_version = take_u32(&in);
    uint32_t program = take_u32(&in);
    uint32_t version = take_u32(&in);
    uint32_t number = take_u32(&in);
    skip_authentication(&in);
    skip_authentication(&in);
    if (in.failed || direction != RPC_CALL || rpc_version != RPC_VERSION) {
        return false;
    }
    header.size -= in.rest.size;
    *parsed = (call){
        .xid = xid, .proc = PROC_OTHER, .header = header, .arguments = in.rest, .rest = in.rest};
    if (program != NFS_PROGRAM || version != NFS_VERSION || number >= PROC_OTHER) {
        return true;
    }
    call detailed = *parsed;
    detailed.proc = (procedure)number;
    for (const char *letter = layouts[number]; *letter != '\0'; letter++) {
        take_argument(&in, *letter, &detailed);
    }
    detailed.rest = in.rest;
    if (!in.failed) {
        *parsed = detailed;
    }
    return true;
}

void call_encode(const call *self, buffer *out) {
    put_u32(out, self->xid);
    put_bytes(out, self->header);
    for (const char *letter = layouts[self->proc]; *letter != '\0'; letter++) {
        put_argument(out, *letter, self);
    }
    put_bytes(out, self->rest);
}
