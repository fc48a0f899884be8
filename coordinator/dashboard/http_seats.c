#include "coordinator/dashboard/http_seats.h"

#include <pthread.h>
#include <stdbool.h>
#include <string.h>
#include <sys/socket.h>

#include "common/memory.h"

struct http_seats {
    pthread_mutex_t lock;
    /* By their last request, oldest first. */
    int fds[HTTP_SEATS_MAX];
    size_t count;
};

http_seats *http_seats_new(void) {
    http_seats *self = memory_new(1, sizeof *self);
    pthread_mutex_init(&self->lock, NULL);
    return self;
}

void http_seats_destroy(http_seats **self) {
    pthread_mutex_destroy(&(*self)->lock);
    free(*self);
    *self = NULL;
}

/* Returns whether it had a seat. */
static bool unseat(http_seats *self, int fd) {
    for (size_t i = 0; i < self->count; i++) {
        if (self->fds[i] == fd) {
            memmove(&self->fds[i], &self->fds[i + 1], (--self->count - i) * sizeof(int));
            return true;
        }
    }
    return false;
}

void http_seats_enter(http_seats *self, int fd) {
    pthread_mutex_lock(&self->lock);
    if (self->count == HTTP_SEATS_MAX) {
        shutdown(self->fds[0], SHUT_RDWR);
        unseat(self, self->fds[0]);
    }
    self->fds[self->count++] = fd;
    pthread_mutex_unlock(&self->lock);
}

void http_seats_note_request(http_seats *self, int fd) {
    pthread_mutex_lock(&self->lock);
    if (unseat(self, fd)) {
        self->fds[self->count++] = fd;
    }
    pthread_mutex_unlock(&self->lock);
}

void http_seats_leave(http_seats *self, int fd) {
    pthread_mutex_lock(&self->lock);
    unseat(self, fd);
    pthread_mutex_unlock(&self->lock);
}
