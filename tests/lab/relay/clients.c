#include "clients.h"

#include "events.h"

#include <err.h>
#include <errno.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    UDP_BUFFER_BYTES = 32 * 1024 * 1024
};

static void listen_on(int epoll_fd, int type, const struct sockaddr *address, socklen_t size) {
    int fd = socket(address->sa_family, type | SOCK_NONBLOCK, 0);
    int on = 1;
    int buffer_bytes = UDP_BUFFER_BYTES;
    if (type == SOCK_STREAM) {
        setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    } else {
        /* A burst that overflowed the default buffer would go uncounted. */
        setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &buffer_bytes, sizeof buffer_bytes);
    }
    uint64_t tag =
        event_tag(type == SOCK_STREAM ? SOURCE_LISTENER : SOURCE_DATAGRAMS, (uint32_t)fd);
    if (fd >= 0 && bind(fd, address, size) == 0 &&
        (type != SOCK_STREAM || listen(fd, SOMAXCONN) == 0) && watch_input(epoll_fd, fd, tag)) {
        return;
    }
    bool lacks_ipv6 = address->sa_family == AF_INET6 && (fd < 0 || errno == EADDRNOTAVAIL);
    if (!lacks_ipv6) {
        err(1, "listen");
    }
    close(fd);
}

void clients_listen(client_table *self, int epoll_fd, struct in_addr address, uint16_t port) {
    self->epoll_fd = epoll_fd;
    struct sockaddr_in v4 = {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = address};
    struct sockaddr_in6 v6 = {
        .sin6_family = AF_INET6, .sin6_port = htons(port), .sin6_addr = in6addr_loopback};
    listen_on(epoll_fd, SOCK_STREAM, (struct sockaddr *)&v4, sizeof v4);
    listen_on(epoll_fd, SOCK_DGRAM, (struct sockaddr *)&v4, sizeof v4);
    listen_on(epoll_fd, SOCK_STREAM, (struct sockaddr *)&v6, sizeof v6);
    listen_on(epoll_fd, SOCK_DGRAM, (struct sockaddr *)&v6, sizeof v6);
}

static client *add_client(client_table *self) {
    if (self->count++ == CLIENTS_MAX) {
        errx(1, "more than %d clients", CLIENTS_MAX);
    }
    do {
        self->last_id++;
    } while (self->by_id[self->last_id % CLIENTS_MAX] != NULL);
    client *added = allocate(sizeof *added);
    added->id = self->last_id;
    self->by_id[added->id % CLIENTS_MAX] = added;
    return added;
}

client *clients_accept(client_table *self, int listener_fd) {
    int fd = accept(listener_fd, NULL, NULL);
    if (fd < 0) {
        if (errno == EMFILE) {
            err(1, "accept a connection");
        }
        return NULL;
    }
    client *added = add_client(self);
    stream_open(&added->tcp, fd, self->epoll_fd, event_tag(SOURCE_CLIENT, added->id));
    self->open_connections++;
    return added;
}

client *clients_receive_datagram(client_table *self, int fd, span *message) {
    struct sockaddr_storage address = {0};
    socklen_t address_bytes = sizeof address;
    ssize_t got = recvfrom(fd, self->datagram, sizeof self->datagram, 0,
                           (struct sockaddr *)&address, &address_bytes);
    if (got < 0) {
        return NULL;
    }
    *message = (span){self->datagram, (size_t)got};
    uint64_t key = key_of((span){(const uint8_t *)&address, address_bytes}, 0);
    client *sender = clients_find(self, key_map_get(&self->id_by_address, key));
    if (sender == NULL) {
        sender = add_client(self);
        sender->is_udp = true;
        sender->udp_fd = fd;
        sender->udp_address = address;
        sender->udp_address_bytes = address_bytes;
        key_map_put(&self->id_by_address, key, sender->id);
    }
    return sender;
}

client *clients_find(const client_table *self, uint32_t id) {
    client *found = self->by_id[id % CLIENTS_MAX];
    return found != NULL && found->id == id ? found : NULL;
}

void clients_send(client_table *self, client *to, span message, bool shredded) {
    if (to->is_udp) {
        /* A reply too large for a datagram is lost, as it would be on a real network. */
        sendto(to->udp_fd, message.data, message.size, 0, (struct sockaddr *)&to->udp_address,
               to->udp_address_bytes);
        return;
    }
    if (shredded) {
        stream_put_shredded(&to->tcp, message, key_of((span){message.data, sizeof(uint32_t)}, 0));
    } else {
        stream_put_record(&to->tcp, message);
    }
    if (!stream_flush(&to->tcp)) {
        clients_drop(self, to);
    }
}

void clients_drop(client_table *self, client *gone) {
    if (!gone->is_udp) {
        stream_close(&gone->tcp);
        self->open_connections--;
    }
    self->by_id[gone->id % CLIENTS_MAX] = NULL;
    self->count--;
    free(gone);
}

void clients_drop_all(client_table *self) {
    for (size_t i = 0; i < CLIENTS_MAX && self->count > 0; i++) {
        if (self->by_id[i] != NULL) {
            clients_drop(self, self->by_id[i]);
        }
    }
    key_map_free(&self->id_by_address);
}
