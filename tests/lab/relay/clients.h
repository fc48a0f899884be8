/* The relay's clients: TCP connections, and the addresses that UDP calls come from. */
#ifndef RELAY_CLIENTS_H
#define RELAY_CLIENTS_H

#include "key_map.h"
#include "stream.h"

#include <netinet/in.h>
#include <sys/socket.h>

enum {
    CLIENTS_MAX = 65536
};

typedef struct {
    uint32_t id; /* never reused, so that a reply cannot reach a later connection */
    uint32_t in_flight;
    bool is_udp;
    stream tcp;
    int udp_fd;
    struct sockaddr_storage udp_address;
    socklen_t udp_address_bytes;
} client;

typedef struct {
    int epoll_fd;
    uint32_t last_id;
    uint32_t count;
    uint32_t open_connections;
    client *by_id[CLIENTS_MAX]; /* at id % CLIENTS_MAX */
    key_map id_by_address;
    uint8_t datagram[65536];
} client_table;

/* Listens on `address` and on IPv6's loopback, for TCP and UDP, or ends the program. */
void clients_listen(client_table *self, int epoll_fd, struct in_addr address, uint16_t port);

/* These return NULL when nothing more is waiting. `message` is valid until the next datagram. */
client *clients_accept(client_table *self, int listener_fd);
client *clients_receive_datagram(client_table *self, int fd, span *message);

/* Returns NULL once that client has gone. */
client *clients_find(const client_table *self, uint32_t id);

/* Drops the client if its connection turns out to have ended. */
void clients_send(client_table *self, client *to, span message, bool shredded);

void clients_drop(client_table *self, client *gone);
void clients_drop_all(client_table *self);

#endif
