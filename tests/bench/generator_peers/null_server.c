/* A loopback server that answers NFSv3 and MOUNT at once, on one TCP port, so that a benchmark
 * measures the client. It reads a batch of calls with one system call and answers it with one. */
#include "null_replies.h"
#include "run.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    BATCH_BYTES = 1024 * 1024,
    SLOTS_MAX = 1024
};
enum {
    SLOT_SIGNALS,
    SLOT_LISTENER,
    SLOT_FIRST_CLIENT
};

typedef struct {
    size_t input_bytes, output_bytes, sent_bytes;
    uint8_t input[RECORD_MAX_BYTES];
    uint8_t output[BATCH_BYTES + RECORD_MAX_BYTES];
} connection;

typedef struct {
    struct pollfd slots[SLOTS_MAX];
    connection *connections[SLOTS_MAX];
    nfds_t slot_count;
    uint64_t reads;
} server;

/* Fills the empty output with replies. Returns false for a call in fragments, or too large. */
static bool answer_batch(connection *peer, uint64_t *reads) {
    size_t used_bytes = 0;
    uint8_t *out = peer->output;
    while (peer->input_bytes - used_bytes >= 4 && out - peer->output < BATCH_BYTES) {
        size_t call_bytes = word_at(peer->input + used_bytes) ^ LAST_FRAGMENT;
        if (call_bytes > RECORD_MAX_BYTES - 4) {
            return false;
        }
        if (peer->input_bytes - used_bytes < 4 + call_bytes) {
            break;
        }
        out = null_reply(peer->input + used_bytes + 4, call_bytes, out, reads);
        used_bytes += 4 + call_bytes;
    }
    peer->input_bytes -= used_bytes;
    memmove(peer->input, peer->input + used_bytes, peer->input_bytes);
    peer->output_bytes = (size_t)(out - peer->output);
    peer->sent_bytes = 0;
    return true;
}

/* Returns false once the connection has ended. It reads no calls while replies wait for room. */
static bool serve_connection(struct pollfd *slot, connection *peer, uint64_t *reads) {
    if (slot->events == POLLIN) {
        ssize_t got = recv(slot->fd, peer->input + peer->input_bytes,
                           sizeof peer->input - peer->input_bytes, 0);
        if (got <= 0) {
            return got < 0 && errno == EAGAIN;
        }
        peer->input_bytes += (size_t)got;
    }
    for (;;) {
        if (peer->sent_bytes == peer->output_bytes && !answer_batch(peer, reads)) {
            return false;
        }
        slot->events = peer->output_bytes == 0 ? POLLIN : POLLOUT;
        if (peer->output_bytes == 0) {
            return true;
        }
        ssize_t sent = send(slot->fd, peer->output + peer->sent_bytes,
                            peer->output_bytes - peer->sent_bytes, MSG_NOSIGNAL);
        if (sent < 0) {
            return errno == EAGAIN;
        }
        peer->sent_bytes += (size_t)sent;
    }
}

static void accept_connection(server *self) {
    int fd = accept4(self->slots[SLOT_LISTENER].fd, NULL, NULL, SOCK_NONBLOCK);
    if (fd < 0) {
        return;
    }
    connection *peer = calloc(1, sizeof *peer);
    if (peer == NULL || self->slot_count == SLOTS_MAX) {
        errx(1, "too many connections");
    }
    int on = 1;
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    self->connections[self->slot_count] = peer;
    self->slots[self->slot_count++] = (struct pollfd){.fd = fd, .events = POLLIN};
}

static void serve_connections(server *self) {
    for (nfds_t i = self->slot_count - 1; i >= SLOT_FIRST_CLIENT; i--) {
        if (self->slots[i].revents != 0 &&
            !serve_connection(&self->slots[i], self->connections[i], &self->reads)) {
            close(self->slots[i].fd);
            free(self->connections[i]);
            self->slot_count--;
            self->slots[i] = self->slots[self->slot_count];
            self->connections[i] = self->connections[self->slot_count];
        }
    }
}

static int listen_on_loopback(uint16_t port) {
    struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t address_bytes = sizeof address;
    int on = 1;
    int fd = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
        bind(fd, (struct sockaddr *)&address, address_bytes) != 0 || listen(fd, SOMAXCONN) != 0 ||
        getsockname(fd, (struct sockaddr *)&address, &address_bytes) != 0) {
        err(1, "listen on port %d", port);
    }
    printf("{\"port\": %d}\n", ntohs(address.sin_port));
    return fd;
}

static int open_signals(void) {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGUSR1);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    return signalfd(-1, &signals, 0);
}

/* Prints the count, and returns whether to carry on. */
static bool obey_signal(const server *self) {
    struct signalfd_siginfo received;
    /* Taken before the answer, or a signal sent upon that answer would merge with this one. */
    bool taken = read(self->slots[SLOT_SIGNALS].fd, &received, sizeof received) > 0;
    printf("{\"reads\": %" PRIu64 "}\n", self->reads);
    return taken && received.ssi_signo == SIGUSR1;
}

int main(int argc, char **argv) {
    if (argc != 2 || argv[1][0] == '-') {
        fputs("usage: null-server PORT\n\n"
              "Prints its port, which it chooses if PORT is 0. SIGUSR1 prints the READs served\n"
              "so far; SIGINT and SIGTERM do so too, and end it.\n",
              stderr);
        return 2;
    }
    uint16_t port = (uint16_t)parse_number("PORT", argv[1], 0, UINT16_MAX);
    setlinebuf(stdout);
    static server self = {.slot_count = SLOT_FIRST_CLIENT};
    self.slots[SLOT_SIGNALS] = (struct pollfd){.fd = open_signals(), .events = POLLIN};
    self.slots[SLOT_LISTENER] = (struct pollfd){.fd = listen_on_loopback(port), .events = POLLIN};
    do {
        if (poll(self.slots, self.slot_count, -1) < 0) {
            err(1, "poll");
        }
        serve_connections(&self);
        if (self.slots[SLOT_LISTENER].revents != 0) {
            accept_connection(&self);
        }
    } while (self.slots[SLOT_SIGNALS].revents == 0 || obey_signal(&self));
    return 0;
}
