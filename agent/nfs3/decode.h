/* NFSv3 replies into the results of requests. Nothing in a reply is trusted. */
#pragma once

#include "agent/nfs3/rpc.h"

/* The meaning of an NFSv3 status other than success. */
const fault *nfs3_fault(uint32_t status);

/* Sets the outcome, status, bytes moved and answer of `call` from its reply. Returns false, and
 * sets nothing, if the server asks for the call to be made again later (NFS3ERR_JUKEBOX). */
bool nfs3_decode(record reply, request *call);
