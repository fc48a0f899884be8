/* An NFSv3 call: taken apart, and put together again for the server. */
#ifndef RELAY_CALL_H
#define RELAY_CALL_H

#include "bytes.h"
#include "nfs.h"

/* The spans point into the message. A field that the procedure lacks is zero. */
typedef struct {
    uint32_t xid;
    procedure proc;
    span header;    /* from after the XID to the arguments */
    span arguments; /* all of them */
    span handle;    /* without the relay's padding, as is the next */
    span second_handle;
    span name;
    uint64_t offset; /* in a listing, the cookie */
    uint64_t cookie_verifier;
    uint32_t count_bytes;     /* in READDIRPLUS, maxcount */
    uint32_t dir_count_bytes; /* READDIRPLUS's dircount */
    uint32_t how;             /* WRITE's stable_how, or CREATE's createmode3 */
    span data;
    span rest; /* the arguments after those above */
} call;

/* Returns false if `message` is no RPC call. One that is not sound NFSv3 is PROC_OTHER. */
bool call_parse(span message, call *parsed);

/* Appends the call to `out`, with whatever has been changed in its fields. */
void call_encode(const call *self, buffer *out);

#endif
