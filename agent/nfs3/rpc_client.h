/*
 * One call at a time, for mounting. libtirpc's client would do, but that it cannot bound the time
 * to connect or the time that a slow reply takes.
 */
#pragma once

#include <rpc/rpc.h>

#include "agent/nfs3/rpc.h"
#include "agent/nfs3/socket.h"
#include "common/error.h"

/* Makes an XDR routine of any type into the one that libtirpc passes around. */
#define XDR_ROUTINE(routine) ((xdrproc_t)(void (*)(void))(routine))

typedef struct rpc_client rpc_client;

/* Connects within a few seconds, or returns NULL with the system's reason. */
rpc_client *rpc_client_new(const endpoint *server, const rpc_header *header, error *err);
void rpc_client_destroy(rpc_client **client);

/* Calls `procedure`, and sets `results` to read its reply until the next call. Fails if no reply
 * comes within a few seconds, or RPC refuses the call. */
bool rpc_client_call(rpc_client *client, uint32_t procedure, xdrproc_t encode, void *arguments,
                     XDR *results, error *err);

/* Why RPC refused the last call, or NULL. */
const fault *rpc_client_fault(const rpc_client *client);
bool rpc_client_is_reserved(const rpc_client *client);
