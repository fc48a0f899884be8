/* The one TCP connection to the server, which carries every client's calls.
 *
 * Each call travels under a new XID, so the server's duplicate cache never sees a repeat: a
 * repeated CREATE gets EXIST, as from a server that has restarted or whose cache has moved on. */
#ifndef RELAY_UPSTREAM_H
#define RELAY_UPSTREAM_H

#include "exchange.h"
#include "stream.h"

enum {
    UPSTREAM_CALLS_MAX = 1 << 18
};

typedef struct {
    int epoll_fd;
    uint16_t port;
    bool is_connected;
    stream tcp;
    buffer scratch;
    uint32_t last_xid;
    size_t waiting_count;
    struct upstream_slot {
        uint32_t xid;
        exchange *item;
    } waiting[UPSTREAM_CALLS_MAX]; /* at xid % UPSTREAM_CALLS_MAX */
} upstream;

/* Connects if need be, queues the call for the next flush, and takes ownership of `item`.
 * Returns false, and takes nothing, if the server is not there. */
bool upstream_forward(upstream *self, call request, exchange *item);

/* Hands back the exchange that the next reply received answers, or returns NULL. */
exchange *upstream_next_reply(upstream *self, span *message);

/* Closes the connection, and forgets the calls that wait on it. */
void upstream_disconnect(upstream *self);

#endif
