#include "agent/nfs3/connection.h"

#include <errno.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/memory.h"

enum {
    DATAGRAMS_PER_CALL = 64,
    /* From this size, a system call that discards a payload is cheaper than copying it. */
    DISCARD_BYTES = 24 << 10,
    READS_PER_TURN = 16
};

void connection_init(connection *line, const endpoint *server, size_t kept_bytes) {
    *line = (connection){.fd = -1,
                         .server = *server,
                         .reader = record_reader_make(memory_new(kept_bytes, 1), kept_bytes)};
}

static void close_for(connection *line, int failure) {
    if (line->fd >= 0) {
        close(line->fd);
    }
    line->fd = -1;
    line->state = CONNECTION_CLOSED;
    line->failure = failure;
    line->queued_bytes = line->sent_bytes = 0;
    line->reader = record_reader_make(line->reader.head, line->reader.head_capacity);
}

void connection_free(connection *line) {
    close_for(line, 0);
    free(line->output);
    free(line->reader.head);
}

void connection_open(connection *line) {
    if (!line->output) {
        line->output = memory_check(malloc(CONNECTION_BATCH_BYTES + CALL_MAX_BYTES));
    }
    line->fd = socket_connect(&line->server);
    line->state = line->server.udp ? CONNECTION_OPEN : CONNECTION_OPENING;
    if (line->fd < 0) {
        close_for(line, errno);
    }
}

/* Returns false, after closing the connection, unless errno only says to try again later. */
static bool can_go_on(connection *line) {
    if (errno == EAGAIN || errno == EINTR || errno == ENOBUFS) {
        return true;
    }
    close_for(line, errno);
    return false;
}

/* Returns the bytes of the queue that left, as send does. */
static ssize_t send_datagrams(connection *line) {
    struct mmsghdr messages[DATAGRAMS_PER_CALL];
    struct iovec parts[DATAGRAMS_PER_CALL];
    unsigned count = 0;
    for (size_t at = line->sent_bytes; at < line->queued_bytes && count < DATAGRAMS_PER_CALL;) {
        size_t length = word_get(line->output + at) & ~RPC_LAST_FRAGMENT;
        parts[count] = (struct iovec){line->output + at + RPC_MARK_BYTES, length};
        messages[count] = (struct mmsghdr){.msg_hdr = {.msg_iov = &parts[count], .msg_iovlen = 1}};
        at += RPC_MARK_BYTES + length;
        count++;
    }
    int sent = sendmmsg(line->fd, messages, count, 0);
    ssize_t sent_bytes = sent < 0 ? -1 : 0;
    for (int i = 0; i < sent && i < (int)count; i++) {
        sent_bytes += (ssize_t)(RPC_MARK_BYTES + parts[i].iov_len);
    }
    return sent_bytes;
}

void connection_flush(connection *line) {
    while (line->sent_bytes < line->queued_bytes) {
        ssize_t sent = line->server.udp ? send_datagrams(line)
                                        : send(line->fd, line->output + line->sent_bytes,
                                               line->queued_bytes - line->sent_bytes, MSG_NOSIGNAL);
        if (sent < 0) {
            can_go_on(line);
            break;
        }
        line->sent_bytes += (size_t)sent;
    }
    size_t left_bytes = line->queued_bytes - line->sent_bytes;
    if (line->sent_bytes > 0 && left_bytes < CONNECTION_BATCH_BYTES) {
        memmove(line->output, line->output + line->sent_bytes, left_bytes);
        line->queued_bytes = left_bytes;
        line->sent_bytes = 0;
    }
}

struct pollfd connection_interest(const connection *line) {
    bool writing = line->state == CONNECTION_OPENING || line->queued_bytes > 0;
    return (struct pollfd){.fd = line->fd, .events = writing ? POLLIN | POLLOUT : POLLIN};
}

static void receive_datagrams(connection *line, uint8_t *input, record_handler *handler,
                              void *context) {
    size_t kept_bytes = line->reader.head_capacity;
    unsigned count = (unsigned)MIN(DATAGRAMS_PER_CALL, CONNECTION_INPUT_BYTES / kept_bytes);
    struct mmsghdr messages[DATAGRAMS_PER_CALL];
    struct iovec parts[DATAGRAMS_PER_CALL];
    for (unsigned i = 0; i < count; i++) {
        parts[i] = (struct iovec){input + i * kept_bytes, kept_bytes};
        messages[i] = (struct mmsghdr){.msg_hdr = {.msg_iov = &parts[i], .msg_iovlen = 1}};
    }
    /* With MSG_TRUNC, the length is that of the whole datagram. */
    int received = recvmmsg(line->fd, messages, count, MSG_TRUNC, NULL);
    if (received < 0) {
        can_go_on(line);
    }
    for (int i = 0; i < received && i < (int)count; i++) {
        size_t size_bytes = messages[i].msg_len;
        handler(context, (record){parts[i].iov_base, MIN(size_bytes, kept_bytes), size_bytes});
    }
}

/* Reads once. Returns whether the socket may hold more. */
static bool receive_stream(connection *line, uint8_t *input, record_handler *handler,
                           void *context) {
    size_t skippable = record_reader_skippable(&line->reader);
    bool discard = skippable >= DISCARD_BYTES;
    size_t wanted = MIN(discard ? skippable : SIZE_MAX, CONNECTION_INPUT_BYTES);
    ssize_t received = recv(line->fd, input, wanted, discard ? MSG_TRUNC : 0);
    if (received < 0) {
        can_go_on(line);
    } else if (received == 0) {
        close_for(line, ECONNRESET);
    } else if (!record_reader_feed(&line->reader, discard ? NULL : input, (size_t)received, handler,
                                   context)) {
        close_for(line, EPROTO);
    }
    return line->state == CONNECTION_OPEN && received == (ssize_t)wanted;
}

static void finish_opening(connection *line) {
    int failure = 0;
    socklen_t size_bytes = sizeof failure;
    getsockopt(line->fd, SOL_SOCKET, SO_ERROR, &failure, &size_bytes);
    line->state = CONNECTION_OPEN;
    if (failure) {
        close_for(line, failure);
    }
}

void connection_serve(connection *line, short events, uint8_t *input, record_handler *handler,
                      void *context) {
    if (line->state == CONNECTION_OPENING && events) {
        finish_opening(line);
        return;
    }
    if (line->state == CONNECTION_OPEN && (events & ~POLLOUT)) {
        if (line->server.udp) {
            receive_datagrams(line, input, handler, context);
        } else {
            for (int reads = 1; receive_stream(line, input, handler, context); reads++) {
                if (reads == READS_PER_TURN) {
                    break;
                }
            }
        }
    }
    if (events & POLLOUT) {
        connection_flush(line);
    }
}
