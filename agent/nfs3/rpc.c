#include "agent/nfs3/rpc.h"

#include <assert.h>
#include <rpc/rpc.h>

#include "common/memory.h"

const fault RPC_MALFORMED = {OUTCOME_OTHER, "MALFORMED_REPLY"};
static const fault AUTH_TOO_WEAK = {OUTCOME_DENIED, "RPC_AUTH_TOOWEAK"};
static const fault AUTH_REFUSED = {OUTCOME_DENIED, "RPC_AUTH_ERROR"};
static const fault WRONG_RPC_VERSION = {OUTCOME_UNSUPPORTED, "RPC_MISMATCH"};
static const fault NOT_EXECUTED[] = {
    [PROG_UNAVAIL] = {OUTCOME_UNSUPPORTED, "RPC_PROG_UNAVAIL"},
    [PROG_MISMATCH] = {OUTCOME_UNSUPPORTED, "RPC_PROG_MISMATCH"},
    [PROC_UNAVAIL] = {OUTCOME_UNSUPPORTED, "RPC_PROC_UNAVAIL"},
    [GARBAGE_ARGS] = {OUTCOME_OTHER, "RPC_GARBAGE_ARGS"},
    [SYSTEM_ERR] = {OUTCOME_OTHER, "RPC_SYSTEM_ERR"},
};

rpc_header rpc_header_make(uint32_t program, uint32_t version, uint32_t uid, uint32_t gid) {
    char credential[MAX_AUTH_BYTES];
    struct authunix_parms identity = {.aup_machname = "nfspeak", .aup_uid = uid, .aup_gid = gid};
    XDR xdr;
    xdrmem_create(&xdr, credential, sizeof credential, XDR_ENCODE);
    xdr_authunix_parms(&xdr, &identity);

    struct rpc_msg call = {.rm_direction = CALL};
    call.rm_call = (struct call_body){.cb_rpcvers = RPC_MSG_VERSION,
                                      .cb_prog = program,
                                      .cb_vers = version,
                                      .cb_cred = {AUTH_SYS, credential, xdr_getpos(&xdr)}};
    _Alignas(uint32_t) rpc_header header = {{0}};
    xdrmem_create(&xdr, (char *)header.bytes + RPC_MARK_BYTES, RPC_HEADER_BYTES - RPC_MARK_BYTES,
                  XDR_ENCODE);
    xdr_callmsg(&xdr, &call);
    assert(xdr_getpos(&xdr) == RPC_HEADER_BYTES - RPC_MARK_BYTES);
    return header;
}

static const fault *why_denied(uint32_t status, uint32_t detail) {
    if (status == AUTH_ERROR) {
        return detail == AUTH_TOOWEAK ? &AUTH_TOO_WEAK : &AUTH_REFUSED;
    }
    return status == RPC_MISMATCH ? &WRONG_RPC_VERSION : &RPC_MALFORMED;
}

const fault *rpc_open_reply(record *reply) {
    const uint8_t *at = reply->data;
    if (reply->kept_bytes < 20 || word_get(at + 4) != REPLY) {
        return &RPC_MALFORMED;
    }
    if (word_get(at + 8) != MSG_ACCEPTED) {
        return word_get(at + 8) == MSG_DENIED ? why_denied(word_get(at + 12), word_get(at + 16))
                                              : &RPC_MALFORMED;
    }
    uint32_t verifier_bytes = word_get(at + 16);
    size_t status_offset = 20 + (size_t)word_round_up(verifier_bytes);
    if (verifier_bytes > MAX_AUTH_BYTES || reply->kept_bytes < status_offset + 4) {
        return &RPC_MALFORMED;
    }
    uint32_t status = word_get(at + status_offset);
    if (status != SUCCESS) {
        return status < COUNT_OF(NOT_EXECUTED) ? &NOT_EXECUTED[status] : &RPC_MALFORMED;
    }
    record_skip(reply, status_offset + 4);
    return NULL;
}
