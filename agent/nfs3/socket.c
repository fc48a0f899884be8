#include "agent/nfs3/socket.h"

#include <errno.h>
#include <linux/sock_diag.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/rng.h"

enum {
    /* The range that Linux's own client uses, which is clear of well-known services. */
    RESERVED_FIRST = 665,
    RESERVED_COUNT = IPPORT_RESERVED - RESERVED_FIRST,
    UDP_BUFFER_BYTES = 8 << 20
};

static socklen_t address_bytes(const endpoint *server) {
    return server->any.sa_family == AF_INET6 ? sizeof server->v6 : sizeof server->v4;
}

endpoint endpoint_with_port(endpoint server, uint16_t port) {
    *(server.any.sa_family == AF_INET6 ? &server.v6.sin6_port : &server.v4.sin_port) = htons(port);
    return server;
}

static bool set_option(int fd, int level, int name, int value) {
    return setsockopt(fd, level, name, &value, sizeof value) == 0;
}

static void tune(int fd, bool udp) {
    if (udp) {
        /* A reply that our own buffer drops would pass for the server's loss. */
        if (!set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, UDP_BUFFER_BYTES)) {
            set_option(fd, SOL_SOCKET, SO_RCVBUF, UDP_BUFFER_BYTES);
        }
        return;
    }
    set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
    /* Reserved ports are few: share them between servers, and close without TIME_WAIT. */
    set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1);
    struct linger reset = {.l_onoff = 1, .l_linger = 0};
    setsockopt(fd, SOL_SOCKET, SO_LINGER, &reset, sizeof reset);
}

/* A local port of zero lets the kernel choose. */
static int connect_from(const endpoint *server, uint16_t local_port) {
    int type = (server->udp ? SOCK_DGRAM : SOCK_STREAM) | SOCK_NONBLOCK | SOCK_CLOEXEC;
    int fd = socket(server->any.sa_family, type, 0);
    if (fd < 0) {
        return -1;
    }
    tune(fd, server->udp);
    endpoint local = {.v6 = {.sin6_family = server->any.sa_family}};
    local = endpoint_with_port(local, local_port);
    if ((local_port && bind(fd, &local.any, address_bytes(server)) != 0) ||
        (connect(fd, &server->any, address_bytes(server)) != 0 && errno != EINPROGRESS)) {
        int reason = errno;
        close(fd);
        errno = reason;
        return -1;
    }
    return fd;
}

int socket_connect(const endpoint *server) {
    uint64_t start = rng_entropy() % RESERVED_COUNT;
    for (uint64_t i = 0; i < RESERVED_COUNT; i++) {
        int fd = connect_from(server, (uint16_t)(RESERVED_FIRST + (start + i) % RESERVED_COUNT));
        if (fd >= 0) {
            return fd;
        }
        if (errno != EADDRINUSE && errno != EADDRNOTAVAIL) {
            break;
        }
    }
    return server->needs_reserved_port ? -1 : connect_from(server, 0);
}

bool socket_is_reserved(int fd) {
    endpoint local = {.v6 = {0}};
    socklen_t size_bytes = sizeof local.v6;
    return getsockname(fd, &local.any, &size_bytes) == 0 &&
           ntohs(local.any.sa_family == AF_INET6 ? local.v6.sin6_port : local.v4.sin_port) <
               IPPORT_RESERVED;
}

uint32_t socket_drops(int fd) {
    uint32_t figures[SK_MEMINFO_VARS] = {0};
    socklen_t size_bytes = sizeof figures;
    getsockopt(fd, SOL_SOCKET, SO_MEMINFO, figures, &size_bytes);
    return figures[SK_MEMINFO_DROPS];
}
