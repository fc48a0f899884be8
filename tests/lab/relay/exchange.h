/* One call, from its arrival until its reply leaves. */
#ifndef RELAY_EXCHANGE_H
#define RELAY_EXCHANGE_H

#include "faults.h"
#include "reply.h"

#include <stdlib.h>

typedef struct {
    uint32_t client_id;
    uint32_t xid;
    procedure proc;
    fate decided;
    int64_t arrival_ns, due_ns;
    reply answer; /* empty while the server has the call */
} exchange;

static inline void exchange_destroy(exchange **self) {
    if (*self != NULL) {
        buffer_free(&(*self)->answer.message);
        free(*self);
        *self = NULL;
    }
}

#endif
