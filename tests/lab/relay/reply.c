#include "reply.h"

#include "faults.h"

#include <string.h>

enum {
    RPC_REPLY = 1,
    RPC_ACCEPTED = 0,
    RPC_SUCCESS = 0,
    RPC_PROC_UNAVAIL = 3,
    RPC_SYSTEM_ERR = 5,
    FATTR_BYTES = 84,
    WCC_ATTR_BYTES = 24
};

reply reply_failure(uint32_t xid, procedure proc, uint32_t status) {
    reply made = {.status = status};
    buffer *out = &made.message;
    put_u32(out, xid);
    put_u32(out, RPC_REPLY);
    put_u32(out, RPC_ACCEPTED);
    put_u64(out, 0); /* an empty AUTH_NONE verifier */
    if (status >= STATUS_PROC_UNAVAIL) {
        put_u32(out, status == STATUS_PROC_UNAVAIL ? RPC_PROC_UNAVAIL : RPC_SYSTEM_ERR);
        return made;
    }
    put_u32(out, RPC_SUCCESS);
    put_u32(out, status);
    for (size_t absent = strlen(procedures[proc].failure_layout); absent > 0; absent--) {
        put_u32(out, false);
    }
    return made;
}

static void pass_handle(span handle, buffer *out, const reply_edits *edits) {
    handles_issue(edits->handles, handle);
    if (edits->config->pad_handles > 0) {
        put_padded_handle(out, handle);
    } else {
        put_opaque(out, handle);
    }
}

static void copy_optional(reader *in, buffer *out, char letter, const reply_edits *edits) {
    if (take_u32(in) == 0) {
        put_u32(out, false);
        return;
    }
    span value = letter == 'o' ? take_opaque(in)
                               : take_bytes(in, letter == 'a' ? FATTR_BYTES : WCC_ATTR_BYTES);
    put_u32(out, !edits->strip);
    if (edits->strip) {
        return;
    }
    if (letter == 'o') {
        pass_handle(value, out, edits);
    } else {
        put_bytes(out, value);
    }
}

static void copy_layout(reader *in, buffer *out, const char *layout, const reply_edits *edits) {
    for (; *layout != '\0'; layout++) {
        if (*layout == 'h') {
            pass_handle(take_opaque(in), out, edits);
        } else {
            copy_optional(in, out, *layout, edits);
        }
    }
}

static void copy_listing(reader *in, buffer *out, procedure proc, const reply_edits *edits) {
    uint64_t verifier = take_u64(in);
    put_u64(out, edits->config->strict > 0 ? STRICT_COOKIE_VERIFIER : verifier);
    while (proc == PROC_READDIRPLUS && copy_u32(in, out) != 0) {
        put_u64(out, take_u64(in)); /* fileid */
        put_opaque(out, take_opaque(in));
        put_u64(out, take_u64(in)); /* cookie */
        copy_layout(in, out, "ao", edits);
    }
}

/* The fields are rtmax, rtpref, rtmult, wtmax, wtpref, wtmult and dtpref. */
static void copy_limits(reader *in, buffer *out, uint32_t limit_bytes) {
    for (int field = 0; field < 7; field++) {
        uint32_t own_bytes = take_u32(in);
        bool is_multiple = field == 2 || field == 5;
        put_u32(out, is_multiple && own_bytes < limit_bytes ? own_bytes : limit_bytes);
    }
}

/* Copies a successful result as far as the last field that may need an edit. */
static void copy_success(reader *in, reply *made, procedure proc, const reply_edits *edits) {
    buffer *out = &made->message;
    copy_layout(in, out, procedures[proc].success_layout, edits);
    if (proc == PROC_READ || proc == PROC_WRITE) {
        made->moved_bytes = copy_u32(in, out);
    }
    if (proc == PROC_WRITE) {
        copy_u32(in, out); /* committed */
    }
    if (proc == PROC_WRITE || proc == PROC_COMMIT) {
        put_u64(out, take_u64(in) + edits->verifier_changes);
    }
    if (proc == PROC_READDIR || proc == PROC_READDIRPLUS) {
        copy_listing(in, out, proc, edits);
    }
    if (proc == PROC_FSINFO && edits->config->fsinfo_bytes >= 0) {
        copy_limits(in, out, (uint32_t)edits->config->fsinfo_bytes);
    }
}

/* Copies the RPC header after the XID, and the NFS status if there is one. */
static uint32_t copy_status(reader *in, buffer *out, procedure proc) {
    copy_u32(in, out);
    if (copy_u32(in, out) != RPC_ACCEPTED) {
        return STATUS_RPC_ERROR;
    }
    copy_u32(in, out);
    put_opaque(out, take_opaque(in));
    uint32_t accepted = copy_u32(in, out);
    if (accepted != RPC_SUCCESS) {
        return accepted == RPC_PROC_UNAVAIL ? STATUS_PROC_UNAVAIL : STATUS_RPC_ERROR;
    }
    return proc == PROC_NULL || proc == PROC_OTHER ? STATUS_OK : copy_u32(in, out);
}

reply reply_edit(span from_server, uint32_t xid, procedure proc, const reply_edits *edits) {
    reply made = {0};
    reader in = {.rest = from_server};
    buffer_reserve(&made.message, from_server.size);
    take_u32(&in);
    put_u32(&made.message, xid);
    made.status = copy_status(&in, &made.message, proc);
    if (made.status == STATUS_OK) {
        copy_success(&in, &made, proc, edits);
    } else if (made.status < STATUS_PROC_UNAVAIL) {
        copy_layout(&in, &made.message, procedures[proc].failure_layout, edits);
    }
    put_bytes(&made.message, in.rest);
    return made;
}
