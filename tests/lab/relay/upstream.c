#include "upstream.h"

#include "events.h"

#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

/* On loopback a connect ends at once, one way or the other, so it may block. */
static bool connect_to_server(upstream *self) {
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons(self->port),
                                  .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    if (fd < 0) {
        return false;
    }
    if (connect(fd, (struct sockaddr *)&address, sizeof address) != 0) {
        close(fd);
        return false;
    }
    stream_open(&self->tcp, fd, self->epoll_fd, event_tag(SOURCE_SERVER, 0));
    self->is_connected = true;
    return true;
}

bool upstream_forward(upstream *self, call request, exchange *item) {
    if (!self->is_connected && !connect_to_server(self)) {
        return false;
    }
    request.xid = ++self->last_xid;
    struct upstream_slot *slot = &self->waiting[request.xid % UPSTREAM_CALLS_MAX];
    /* A call that is still here after a whole lap will not be answered. */
    self->waiting_count += slot->item == NULL;
    exchange_destroy(&slot->item);
    *slot = (struct upstream_slot){request.xid, item};

    self->scratch.size = 0;
    call_encode(&request, &self->scratch);
    stream_put_record(&self->tcp, buffer_span(&self->scratch));
    return true;
}

exchange *upstream_next_reply(upstream *self, span *message) {
    bool was_fragmented = false;
    while (stream_next_record(&self->tcp, message, &was_fragmented)) {
        uint32_t xid = take_u32(&(reader){.rest = *message});
        struct upstream_slot *slot = &self->waiting[xid % UPSTREAM_CALLS_MAX];
        exchange *item = slot->item;
        if (item != NULL && slot->xid == xid) {
            slot->item = NULL;
            self->waiting_count--;
            return item;
        }
    }
    return NULL;
}

void upstream_disconnect(upstream *self) {
    if (self->is_connected) {
        stream_close(&self->tcp);
        self->is_connected = false;
    }
    for (size_t i = 0; self->waiting_count > 0; i++) {
        self->waiting_count -= self->waiting[i].item != NULL;
        exchange_destroy(&self->waiting[i].item);
    }
    buffer_free(&self->scratch);
}
