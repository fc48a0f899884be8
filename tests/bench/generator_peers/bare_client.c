/* The limit for a client that reads what it is sent: it replaces each finished READ with a
 * prebuilt one, and looks at nothing but the number of bytes that come back. So it works only
 * with the null server, whose replies have a known size. */
#include "run.h"
#include "wire.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    PROCEDURE_READ = 6,
    AUTH_SYS_WORDS = 5,
    CALL_BYTES = 4 * (7 + 2 + AUTH_SYS_WORDS + 2) + 4 + HANDLE_BYTES + 12,
    RECEIVE_BYTES = 256 * 1024,
    PATIENCE_S = 10
};

static void put_read_call(uint8_t *out, uint32_t xid, uint32_t size_bytes) {
    out = put_word(out, LAST_FRAGMENT | (CALL_BYTES - 4));
    out = put_word(put_word(put_word(out, xid), 0), 2); /* a CALL of RPC version 2 */
    out = put_word(put_word(put_word(out, NFS_PROGRAM), 3), PROCEDURE_READ);
    out = put_word(put_word(out, 1), 4 * AUTH_SYS_WORDS);
    out = put_zeros(out, AUTH_SYS_WORDS + 2); /* root's credentials, and no verifier */
    out = put_zeros(put_word(out, HANDLE_BYTES), HANDLE_BYTES / 4);
    put_word(put_hyper(out, 0), size_bytes);
}

static int connect_to_loopback(uint16_t port) {
    struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    if (fd < 0 || connect(fd, (struct sockaddr *)&address, sizeof address) != 0) {
        err(1, "connect to port %d", port);
    }
    int on = 1;
    struct timeval patience = {.tv_sec = PATIENCE_S};
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    return fd;
}

static uint64_t run(int fd, uint32_t size_bytes, size_t depth, double duration_s) {
    static uint8_t calls[DEPTH_MAX * CALL_BYTES];
    static uint8_t replies[RECEIVE_BYTES];
    for (size_t i = 0; i < depth; i++) {
        put_read_call(calls + i * CALL_BYTES, (uint32_t)i, size_bytes);
    }
    size_t reply_bytes = READ_REPLY_HEADER_BYTES + padded(size_bytes);
    double deadline_s = clock_s(CLOCK_MONOTONIC) + duration_s;
    uint64_t started = 0;
    uint64_t received_bytes = 0;
    for (;;) {
        uint64_t in_flight = started - received_bytes / reply_bytes;
        if (in_flight < depth && clock_s(CLOCK_MONOTONIC) < deadline_s) {
            size_t batch_bytes = (depth - in_flight) * CALL_BYTES;
            if (send(fd, calls, batch_bytes, MSG_NOSIGNAL) != (ssize_t)batch_bytes) {
                err(1, "send");
            }
            started += depth - in_flight;
        } else if (in_flight == 0) {
            return started;
        }
        ssize_t got = recv(fd, replies, sizeof replies, 0);
        if (got <= 0) {
            errx(1, "the server stopped answering");
        }
        received_bytes += (uint64_t)got;
    }
}

int main(int argc, char **argv) {
    if (argc != 5) {
        fputs("usage: bare-client PORT SIZE_BYTES DEPTH SECONDS\n", stderr);
        return 2;
    }
    uint16_t port = (uint16_t)parse_number("PORT", argv[1], 1, UINT16_MAX);
    uint32_t size_bytes = (uint32_t)parse_number("SIZE_BYTES", argv[2], 1, TRANSFER_MAX_BYTES);
    size_t depth = (size_t)parse_number("DEPTH", argv[3], 1, DEPTH_MAX);
    double duration_s = parse_number("SECONDS", argv[4], 0, DURATION_MAX_S);
    int fd = connect_to_loopback(port);
    print_result(run(fd, size_bytes, depth, duration_s));
    close(fd);
    return 0;
}
