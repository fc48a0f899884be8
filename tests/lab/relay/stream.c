#include "stream.h"

#include "events.h"
#include "key_map.h"

#include <err.h>
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sched.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    READ_BYTES = 128 * 1024,
    BUFFERED_MAX_BYTES = 512 * 1024 * 1024,
    SHRED_FRAGMENTS_MAX = 6,
    SHRED_WRITES = 4
};
static const uint32_t last_fragment = 0x80000000U;

void stream_open(stream *self, int fd, int epoll_fd, uint64_t tag) {
    *self = (stream){.fd = fd, .epoll_fd = epoll_fd, .tag = tag};
    int on = 1;
    struct linger reset = {.l_onoff = 1};
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    setsockopt(fd, SOL_SOCKET, SO_LINGER, &reset, sizeof reset);
    if (!watch_input(epoll_fd, fd, tag)) {
        err(1, "watch a connection");
    }
}

void stream_close(stream *self) {
    close(self->fd);
    buffer_free(&self->input);
    buffer_free(&self->fragments);
    buffer_free(&self->output);
    *self = (stream){.fd = -1};
}

bool stream_receive(stream *self) {
    buffer_drop_front(&self->input, self->parsed_bytes);
    self->parsed_bytes = 0;
    ssize_t got =
        recv(self->fd, buffer_reserve(&self->input, READ_BYTES), READ_BYTES, MSG_DONTWAIT);
    if (got <= 0) {
        return got < 0 && errno == EAGAIN;
    }
    self->input.size += (size_t)got;
    return self->input.size + self->fragments.size <= BUFFERED_MAX_BYTES;
}

bool stream_next_record(stream *self, span *record, bool *was_fragmented) {
    for (;;) {
        reader in = {.rest = buffer_span(&self->input)};
        take_bytes(&in, self->parsed_bytes);
        uint32_t mark = take_u32(&in);
        *record = take_bytes(&in, mark & ~last_fragment);
        if (in.failed) {
            return false;
        }
        self->parsed_bytes = self->input.size - in.rest.size;
        *was_fragmented = self->is_fragmented;
        self->is_fragmented = (mark & last_fragment) == 0;
        if (!*was_fragmented) {
            self->fragments.size = 0;
        }
        if (*was_fragmented || self->is_fragmented) {
            put_bytes(&self->fragments, *record);
            *record = buffer_span(&self->fragments);
        }
        if (!self->is_fragmented) {
            return true;
        }
    }
}

void stream_put_record(stream *self, span record) {
    put_u32(&self->output, last_fragment | (uint32_t)record.size);
    put_bytes(&self->output, record);
}

static bool send_up_to(stream *self, size_t limit_bytes) {
    size_t size_bytes = self->output.size - self->sent_bytes;
    if (size_bytes == 0) {
        return true;
    }
    ssize_t sent =
        send(self->fd, self->output.data + self->sent_bytes,
             size_bytes < limit_bytes ? size_bytes : limit_bytes, MSG_DONTWAIT | MSG_NOSIGNAL);
    if (sent < 0) {
        return errno == EAGAIN;
    }
    self->sent_bytes += (size_t)sent;
    return true;
}

/* Half of the sizes are under 8, where the cuts fall inside a record mark or an XID. */
static size_t draw_cut_bytes(uint64_t *seed, size_t limit_bytes) {
    uint64_t random = scramble((*seed)++);
    size_t choices = (random & 1) != 0 && limit_bytes > 7 ? 8 : limit_bytes + 1;
    return (random >> 1) % choices;
}

void stream_put_shredded(stream *self, span record, uint64_t seed) {
    seed = scramble(seed);
    reader in = {.rest = record};
    for (uint64_t cuts = 1 + seed % (SHRED_FRAGMENTS_MAX - 1); cuts > 0; cuts--) {
        span fragment = take_bytes(&in, draw_cut_bytes(&seed, in.rest.size));
        put_u32(&self->output, (uint32_t)fragment.size);
        put_bytes(&self->output, fragment);
    }
    stream_put_record(self, in.rest);

    /* Yielding lets the peer read each piece before the next joins it. A failed send shows
     * again at the next flush. */
    for (int i = 0; i < SHRED_WRITES; i++) {
        send_up_to(self, 1 + draw_cut_bytes(&seed, record.size / 2));
        sched_yield();
    }
}

bool stream_flush(stream *self) {
    if (!send_up_to(self, SIZE_MAX)) {
        return false;
    }
    if (self->sent_bytes >= self->output.size / 2) {
        buffer_drop_front(&self->output, self->sent_bytes);
        self->sent_bytes = 0;
    }
    bool needs_room = self->output.size > 0;
    if (needs_room != self->awaits_room) {
        self->awaits_room = needs_room;
        struct epoll_event event = {.events = needs_room ? EPOLLIN | EPOLLOUT : EPOLLIN,
                                    .data.u64 = self->tag};
        epoll_ctl(self->epoll_fd, EPOLL_CTL_MOD, self->fd, &event);
    }
    return self->output.size <= BUFFERED_MAX_BYTES;
}
