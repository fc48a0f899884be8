#include "agent/nfs3/encode.h"

#include <assert.h>

#include "agent/nfs3/connection.h"
#include "common/rng.h"
#include "nfs3_xdr.h"

#define SYMLINK_TARGET "nowhere"

enum {
    /* Some servers refuse to list a folder into less than these. Both fit a UDP datagram. */
    LISTING_NAMES_BYTES = 8 << 10,
    LISTING_WHOLE_BYTES = 32 << 10,
    FILE_MODE = 0644,
    FOLDER_MODE = 0755
};

static const uint8_t PROCEDURES[OPERATION_COUNT] = {
    [OP_LOOKUP] = NFS3_LOOKUP,
    [OP_READ] = NFS3_READ,
    [OP_WRITE] = NFS3_WRITE,
    [OP_GETATTR] = NFS3_GETATTR,
    [OP_READLINK] = NFS3_READLINK,
    [OP_READDIR] = NFS3_READDIR,
    [OP_CREATE] = NFS3_CREATE,
    [OP_REMOVE] = NFS3_REMOVE,
    [OP_MKDIR] = NFS3_MKDIR,
    [OP_RMDIR] = NFS3_RMDIR,
    [OP_FSSTAT] = NFS3_FSSTAT,
    [OP_SETATTR] = NFS3_SETATTR,
    [OP_READDIRPLUS] = NFS3_READDIRPLUS,
    [OP_ACCESS] = NFS3_ACCESS,
    [OP_COMMIT] = NFS3_COMMIT,
    [OP_RENAME] = NFS3_RENAME,
    [OP_LINK] = NFS3_LINK,
    [OP_SYMLINK] = NFS3_SYMLINK,
    [OP_NULL] = NFS3_NULL,
};

static uint32_t stability_of(const request *wanted) {
    return wanted->stable ? NFS3_FILE_SYNC : NFS3_UNSTABLE;
}

/* A payload is made where it is sent from. */
static uint8_t *put_payload(uint8_t *at, const request *wanted) {
    if (wanted->data) {
        memcpy(at, wanted->data, wanted->size_bytes);
    } else {
        rng_fill(wanted->data_seed, at, wanted->size_bytes);
    }
    word_put(at + wanted->size_bytes, 0);
    return at + word_round_up(wanted->size_bytes);
}

static nfs3_handle to_handle(const handle *object) {
    return (nfs3_handle){object->size_bytes, (char *)object->data};
}

static nfs3_place to_place(const handle *folder, const entry_name *name) {
    return (nfs3_place){to_handle(folder), {name->length, (char *)name->text}};
}

static nfs3_settings with_mode(uint32_t mode) {
    return (nfs3_settings){.mode = {TRUE, {mode}}};
}

static nfs3_settings to_settings(const request *wanted) {
    return (nfs3_settings){
        .size = {wanted->setting == SET_SIZE, {wanted->offset_bytes}},
        .accessed = wanted->setting == SET_ACCESSED ? NFS3_TIME_OF_SERVER : NFS3_TIME_UNCHANGED,
        .modified = wanted->setting == SET_MODIFIED ? NFS3_TIME_OF_SERVER : NFS3_TIME_UNCHANGED};
}

static nfs3_readdir_args to_listing(const request *wanted) {
    const answer *earlier = wanted->answer;
    return (nfs3_readdir_args){to_handle(wanted->object), earlier ? earlier->cookie : 0,
                               earlier ? earlier->verifier : 0, LISTING_NAMES_BYTES};
}

static bool_t put_named_arguments(XDR *xdr, const request *wanted) {
    nfs3_place place = to_place(wanted->object, &wanted->name);
    nfs3_name target = {sizeof SYMLINK_TARGET - 1, SYMLINK_TARGET};
    switch (wanted->op) {
    case OP_CREATE:
        return xdr_nfs3_create_args(xdr,
                                    &(nfs3_create_args){place, NFS3_GUARDED, with_mode(FILE_MODE)});
    case OP_MKDIR:
        return xdr_nfs3_mkdir_args(xdr, &(nfs3_mkdir_args){place, with_mode(FOLDER_MODE)});
    case OP_SYMLINK:
        return xdr_nfs3_symlink_args(xdr, &(nfs3_symlink_args){place, with_mode(0777), target});
    case OP_RENAME:
        return xdr_nfs3_rename_args(
            xdr, &(nfs3_rename_args){place, to_place(wanted->to_folder, &wanted->to_name)});
    default:
        return xdr_nfs3_place(xdr, &place);
    }
}

static bool_t put_arguments(XDR *xdr, const request *wanted) {
    nfs3_handle object = to_handle(wanted->object);
    nfs3_range range = {object, wanted->offset_bytes, wanted->size_bytes};
    nfs3_readdir_args listing = to_listing(wanted);
    switch (wanted->op) {
    case OP_NULL:
        return TRUE;
    case OP_GETATTR:
    case OP_READLINK:
    case OP_FSSTAT:
        return xdr_nfs3_handle(xdr, &object);
    case OP_SETATTR:
        return xdr_nfs3_setattr_args(xdr, &(nfs3_setattr_args){object, to_settings(wanted), FALSE});
    case OP_ACCESS:
        return xdr_nfs3_access_args(xdr, &(nfs3_access_args){object, NFS3_ACCESS_OPEN});
    case OP_READ:
        return xdr_nfs3_range(xdr, &range);
    case OP_COMMIT:
        return xdr_nfs3_range(xdr, &(nfs3_range){object, 0, 0});
    case OP_WRITE:
        return xdr_nfs3_write_args(xdr,
                                   &(nfs3_write_args){range, stability_of(wanted), range.count});
    case OP_READDIR:
        return xdr_nfs3_readdir_args(xdr, &listing);
    case OP_READDIRPLUS:
        return xdr_nfs3_readdirplus_args(xdr,
                                         &(nfs3_readdirplus_args){listing, LISTING_WHOLE_BYTES});
    case OP_LINK:
        return xdr_nfs3_link_args(
            xdr, &(nfs3_link_args){object, to_place(wanted->to_folder, &wanted->to_name)});
    default:
        return put_named_arguments(xdr, wanted);
    }
}

size_t nfs3_encode_with_xdr(const rpc_header *header, uint32_t xid, const request *wanted,
                            uint8_t *call) {
    XDR xdr;
    xdrmem_create(&xdr, (char *)call + RPC_HEADER_BYTES, CALL_MAX_BYTES - RPC_HEADER_BYTES,
                  XDR_ENCODE);
    bool encoded = put_arguments(&xdr, wanted);
    assert(encoded);
    (void)encoded;
    uint8_t *end = call + RPC_HEADER_BYTES + xdr_getpos(&xdr);
    if (wanted->op == OP_WRITE) {
        end = put_payload(end, wanted);
    }
    return rpc_finish_call(header, xid, PROCEDURES[wanted->op], call, end);
}

/* Handles and names are copied whole, since that is faster and their tails are XDR's padding. */
static uint8_t *put_handle(uint8_t *at, const handle *object) {
    at = word_put(at, object->size_bytes);
    memcpy(at, object->data, sizeof object->data);
    return at + word_round_up(object->size_bytes);
}

static uint8_t *put_name(uint8_t *at, const entry_name *name) {
    at = word_put(at, name->length);
    memcpy(at, name->text, sizeof name->text);
    return at + word_round_up(name->length);
}

static uint8_t *put_long(uint8_t *at, uint64_t value) {
    return word_put(word_put(at, (uint32_t)(value >> 32)), (uint32_t)value);
}

size_t nfs3_encode(const rpc_header *header, uint32_t xid, const request *wanted, uint8_t *call) {
    uint8_t *at = put_handle(call + RPC_HEADER_BYTES, wanted->object);
    const answer *earlier = wanted->answer;
    switch (wanted->op) {
    case OP_GETATTR:
    case OP_READLINK:
    case OP_FSSTAT:
        break;
    case OP_LOOKUP:
    case OP_REMOVE:
        at = put_name(at, &wanted->name);
        break;
    case OP_ACCESS:
        at = word_put(at, NFS3_ACCESS_OPEN);
        break;
    case OP_READ:
        at = word_put(put_long(at, wanted->offset_bytes), wanted->size_bytes);
        break;
    case OP_COMMIT:
        at = word_put(put_long(at, 0), 0);
        break;
    case OP_WRITE:
        at = word_put(put_long(at, wanted->offset_bytes), wanted->size_bytes);
        at = put_payload(word_put(word_put(at, stability_of(wanted)), wanted->size_bytes), wanted);
        break;
    case OP_READDIR:
    case OP_READDIRPLUS:
        at = put_long(put_long(at, earlier ? earlier->cookie : 0), earlier ? earlier->verifier : 0);
        at = word_put(at, LISTING_NAMES_BYTES);
        at = wanted->op == OP_READDIRPLUS ? word_put(at, LISTING_WHOLE_BYTES) : at;
        break;
    default:
        return nfs3_encode_with_xdr(header, xid, wanted, call);
    }
    return rpc_finish_call(header, xid, PROCEDURES[wanted->op], call, at);
}
