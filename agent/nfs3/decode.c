#include "agent/nfs3/decode.h"

#include "common/memory.h"
#include "nfs3_xdr.h"

enum {
    STATUS_JUKEBOX = 10008,
    ATTRIBUTES_BYTES = 84,
    EARLIER_ATTRIBUTES_BYTES = 24
};

static const struct {
    uint32_t status;
    fault meaning;
} FAULTS[] = {
    {1, {OUTCOME_DENIED, "NFS3ERR_PERM"}},
    {2, {OUTCOME_MISSING, "NFS3ERR_NOENT"}},
    {5, {OUTCOME_OTHER, "NFS3ERR_IO"}},
    {6, {OUTCOME_OTHER, "NFS3ERR_NXIO"}},
    {13, {OUTCOME_DENIED, "NFS3ERR_ACCES"}},
    {17, {OUTCOME_EXISTS, "NFS3ERR_EXIST"}},
    {18, {OUTCOME_OTHER, "NFS3ERR_XDEV"}},
    {19, {OUTCOME_OTHER, "NFS3ERR_NODEV"}},
    {20, {OUTCOME_OTHER, "NFS3ERR_NOTDIR"}},
    {21, {OUTCOME_OTHER, "NFS3ERR_ISDIR"}},
    {22, {OUTCOME_OTHER, "NFS3ERR_INVAL"}},
    {27, {OUTCOME_OTHER, "NFS3ERR_FBIG"}},
    {28, {OUTCOME_NO_SPACE, "NFS3ERR_NOSPC"}},
    {30, {OUTCOME_READ_ONLY, "NFS3ERR_ROFS"}},
    {31, {OUTCOME_OTHER, "NFS3ERR_MLINK"}},
    {63, {OUTCOME_OTHER, "NFS3ERR_NAMETOOLONG"}},
    {66, {OUTCOME_NOT_EMPTY, "NFS3ERR_NOTEMPTY"}},
    {69, {OUTCOME_NO_SPACE, "NFS3ERR_DQUOT"}},
    {70, {OUTCOME_STALE, "NFS3ERR_STALE"}},
    {71, {OUTCOME_OTHER, "NFS3ERR_REMOTE"}},
    {10001, {OUTCOME_STALE, "NFS3ERR_BADHANDLE"}},
    {10002, {OUTCOME_OTHER, "NFS3ERR_NOT_SYNC"}},
    {10003, {OUTCOME_BAD_COOKIE, "NFS3ERR_BAD_COOKIE"}},
    {10004, {OUTCOME_UNSUPPORTED, "NFS3ERR_NOTSUPP"}},
    {10005, {OUTCOME_OTHER, "NFS3ERR_TOOSMALL"}},
    {10006, {OUTCOME_OTHER, "NFS3ERR_SERVERFAULT"}},
    {10007, {OUTCOME_OTHER, "NFS3ERR_BADTYPE"}},
};
static const fault UNKNOWN_STATUS = {OUTCOME_OTHER, "UNKNOWN_STATUS"};

const fault *nfs3_fault(uint32_t status) {
    for (size_t i = 0; i < COUNT_OF(FAULTS); i++) {
        if (FAULTS[i].status == status) {
            return &FAULTS[i].meaning;
        }
    }
    return &UNKNOWN_STATUS;
}

/* Whether `cause` is what the first attempt of a repeated call would have left behind. */
static bool is_own_work(const request *call, const fault *cause) {
    switch (call->op) {
    case OP_CREATE:
    case OP_MKDIR:
    case OP_SYMLINK:
    case OP_LINK:
        return cause->outcome == OUTCOME_EXISTS;
    case OP_REMOVE:
    case OP_RMDIR:
    case OP_RENAME:
        return cause->outcome == OUTCOME_MISSING;
    default:
        return false;
    }
}

/* Moves past a flag, and the `size_bytes` that follow it if it is set. */
static bool skip_optional(record *results, size_t size_bytes) {
    size_t skipped = results->kept_bytes >= 4 && word_get(results->data) ? 4 + size_bytes : 4;
    if (skipped > results->kept_bytes) {
        return false;
    }
    record_skip(results, skipped);
    return true;
}

/* Every read and write needs its count, so these two are found without XDR. */
static bool count_read(record results, request *call) {
    if (!skip_optional(&results, ATTRIBUTES_BYTES) || results.kept_bytes < 12) {
        return false;
    }
    uint32_t payload_bytes = word_get(results.data + 8);
    call->moved_bytes = MIN(word_get(results.data), payload_bytes);
    return call->moved_bytes <= call->size_bytes && payload_bytes <= results.size_bytes - 12;
}

static bool count_written(record results, request *call) {
    if (!skip_optional(&results, EARLIER_ATTRIBUTES_BYTES) ||
        !skip_optional(&results, ATTRIBUTES_BYTES) || results.kept_bytes < 16) {
        return false;
    }
    call->moved_bytes = word_get(results.data);
    return call->moved_bytes <= call->size_bytes;
}

static bool take_attributes(const nfs3_maybe_attributes *maybe, answer *into) {
    const nfs3_attributes *attributes = &maybe->nfs3_maybe_attributes_u.value;
    into->has_attributes = maybe->present == TRUE;
    if (into->has_attributes) {
        into->is_file = attributes->type == NFS3_TYPE_FILE;
        into->is_folder = attributes->type == NFS3_TYPE_FOLDER;
        into->size_bytes = attributes->size;
        into->accessed_s = attributes->accessed.seconds;
        into->modified_s = attributes->modified.seconds;
    }
    return true;
}

static bool read_object(XDR *xdr, operation op, answer *into) {
    handle found = {0};
    nfs3_lookup_result looked_up = {.object = {0, (char *)found.data}};
    nfs3_made_result made = {.object = {FALSE, {looked_up.object}}};
    if (op == OP_LOOKUP ? !xdr_nfs3_lookup_result(xdr, &looked_up)
                        : !xdr_nfs3_made_result(xdr, &made)) {
        return false;
    }
    found.size_bytes = op == OP_LOOKUP ? looked_up.object.nfs3_handle_len
                                       : made.object.nfs3_maybe_handle_u.value.nfs3_handle_len;
    into->object = found;
    return take_attributes(op == OP_LOOKUP ? &looked_up.attributes : &made.attributes, into);
}

static bool read_listing(XDR *xdr, answer *into) {
    nfs3_readdir_result result = {0};
    bool_t more = FALSE, at_end = FALSE;
    if (!xdr_nfs3_readdir_result(xdr, &result)) {
        return false;
    }
    into->verifier = result.verifier;
    while (xdr_bool(xdr, &more) && more) {
        char name[NFS3_NAME_MAX];
        nfs3_entry entry = {.name = {0, name}};
        if (!xdr_nfs3_entry(xdr, &entry)) {
            return false;
        }
        into->cookie = entry.cookie;
        if (into->on_entry) {
            into->on_entry(into->context, name, entry.name.nfs3_name_len);
        }
    }
    bool whole = !more && xdr_bool(xdr, &at_end);
    into->at_end = at_end;
    return whole;
}

static bool read_space(XDR *xdr, answer *into) {
    nfs3_fsstat_result result = {0};
    bool whole = xdr_nfs3_fsstat_result(xdr, &result);
    into->free_bytes = result.total_bytes ? result.available_bytes : UINT64_MAX;
    into->free_files = result.total_files ? result.available_files : UINT64_MAX;
    return whole;
}

static bool read_data(XDR *xdr, const request *call) {
    nfs3_read_result result = {0};
    return xdr_nfs3_read_result(xdr, &result) &&
           (!call->answer->data || XDR_GETBYTES(xdr, call->answer->data, call->moved_bytes));
}

static bool read_answer(record results, const request *call) {
    answer *into = call->answer;
    /* libtirpc reads unaligned buffers too, and does not write to one that it decodes. */
    XDR xdr;
    xdrmem_create(&xdr, (char *)results.data, (u_int)results.kept_bytes, XDR_DECODE);
    nfs3_maybe_attributes attributes = {.present = TRUE};
    nfs3_write_result written = {0};
    nfs3_commit_result committed = {0};
    bool whole = true;
    switch (call->op) {
    case OP_LOOKUP:
    case OP_CREATE:
    case OP_MKDIR:
    case OP_SYMLINK:
        return read_object(&xdr, call->op, into);
    case OP_GETATTR:
        return xdr_nfs3_attributes(&xdr, &attributes.nfs3_maybe_attributes_u.value) &&
               take_attributes(&attributes, into);
    case OP_SETATTR:
        return xdr_nfs3_change(&xdr, &written.change) &&
               take_attributes(&written.change.after, into);
    case OP_READ:
        return read_data(&xdr, call);
    case OP_WRITE:
        whole = xdr_nfs3_write_result(&xdr, &written);
        into->verifier = written.verifier;
        return whole;
    case OP_COMMIT:
        whole = xdr_nfs3_commit_result(&xdr, &committed);
        into->verifier = committed.verifier;
        return whole;
    case OP_READDIR:
        return read_listing(&xdr, into);
    case OP_FSSTAT:
        return read_space(&xdr, into);
    default:
        return whole;
    }
}

static bool read_results(record results, request *call) {
    bool counted = call->op == OP_READ    ? count_read(results, call)
                   : call->op == OP_WRITE ? count_written(results, call)
                                          : true;
    return counted && (!call->answer || read_answer(results, call));
}

bool nfs3_decode(record reply, request *call) {
    const fault *cause = rpc_open_reply(&reply);
    if (!cause && call->op != OP_NULL) {
        if (reply.kept_bytes < 4) {
            cause = &RPC_MALFORMED;
        } else if (word_get(reply.data) == STATUS_JUKEBOX) {
            return false;
        } else if (word_get(reply.data) != 0) {
            cause = nfs3_fault(word_get(reply.data));
        } else {
            record_skip(&reply, 4);
            cause = read_results(reply, call) ? NULL : &RPC_MALFORMED;
        }
    }
    call->outcome = OUTCOME_OK;
    if (cause && !(call->repeated && is_own_work(call, cause))) {
        call->outcome = cause->outcome;
        call->status = cause->name;
        call->moved_bytes = 0;
    }
    return true;
}
