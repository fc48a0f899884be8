/* Sockets to a server, from a reserved port where we may bind one. */
#pragma once

#include <netinet/in.h>
#include <stdbool.h>

typedef struct {
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    };
    bool udp;
    /* Fail, instead of connecting from any port, when no reserved one can be had. */
    bool needs_reserved_port;
} endpoint;

endpoint endpoint_with_port(endpoint server, uint16_t port);

/* Returns a non-blocking socket that has begun to connect, or -1 with errno set. */
int socket_connect(const endpoint *server);

/* Whether the socket's own port is below 1024, as `secure` exports demand. */
bool socket_is_reserved(int fd);

/* How many packets the kernel has dropped because the socket's receive buffer was full. */
uint32_t socket_drops(int fd);
