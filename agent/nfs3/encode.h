/* Requests into NFSv3 calls. */
#pragma once

#include "agent/nfs3/rpc.h"

/* Writes the call for `wanted` at `call`, which is word-aligned and has room for CALL_MAX_BYTES.
 * Returns its length, record mark included. */
size_t nfs3_encode(const rpc_header *header, uint32_t xid, const request *wanted, uint8_t *call);

/* The same bytes, from rpcgen's code alone. nfs3_encode uses it for all but the frequent calls. */
size_t nfs3_encode_with_xdr(const rpc_header *header, uint32_t xid, const request *wanted,
                            uint8_t *call);
