#include "agent/outbox.h"

#include <pthread.h>
#include <sys/eventfd.h>

#include "common/memory.h"

struct outbox {
    pthread_mutex_t lock;
    /* It stays short: delivery never waits, and drops what the socket cannot queue. */
    zlist_t *frames;
    int bell;
};

outbox *outbox_new(void) {
    outbox *self = memory_new(1, sizeof *self);
    pthread_mutex_init(&self->lock, NULL);
    self->frames = memory_check(zlist_new());
    self->bell = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    return self;
}

static zframe_t *take(outbox *self) {
    pthread_mutex_lock(&self->lock);
    zframe_t *frame = zlist_pop(self->frames);
    pthread_mutex_unlock(&self->lock);
    return frame;
}

void outbox_destroy(outbox **self) {
    outbox_deliver(*self, NULL);
    zlist_destroy(&(*self)->frames);
    close((*self)->bell);
    free(*self);
    *self = NULL;
}

void outbox_post(outbox *self, const Msg__Envelope *envelope) {
    zframe_t *frame = link_pack(envelope);
    pthread_mutex_lock(&self->lock);
    zlist_append(self->frames, frame);
    pthread_mutex_unlock(&self->lock);
    eventfd_write(self->bell, 1);
}

int outbox_fd(const outbox *self) {
    return self->bell;
}

void outbox_deliver(outbox *self, zsock_t *socket) {
    eventfd_t rings = 0;
    eventfd_read(self->bell, &rings);
    for (zframe_t *frame = take(self); frame; frame = take(self)) {
        if (socket) {
            link_send_frame(socket, NULL, &frame);
        }
        zframe_destroy(&frame);
    }
}
