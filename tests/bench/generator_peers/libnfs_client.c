/* What a careful user of libnfs would write: asynchronous READs on one connection, each one
 * replaced from its callback, with no work on the data. */
#include "run.h"
#include "wire.h"

#include <poll.h>
#include <stdbool.h>
#include <sys/time.h> /* libnfs.h needs it, and does not include it */

#include <nfsc/libnfs.h>

enum {
    PATIENCE_MS = 10000,
    FILE_BYTES = 1 << 30
};

typedef struct {
    struct nfs_context *nfs;
    struct nfsfh *file;
    uint64_t size_bytes;
    uint64_t started, finished;
    bool is_ending;
} load;

static void start_read(load *self);

static void on_read(int result, struct nfs_context *nfs, void *data, void *context) {
    (void)data;
    load *self = context;
    if (result != (int)self->size_bytes) {
        errx(1, "READ returned %d: %s", result, nfs_get_error(nfs));
    }
    self->finished++;
    if (!self->is_ending) {
        start_read(self);
    }
}

static void start_read(load *self) {
    uint64_t offset = self->started++ * self->size_bytes % FILE_BYTES;
    if (nfs_pread_async(self->nfs, self->file, offset, self->size_bytes, on_read, self) != 0) {
        errx(1, "start a READ: %s", nfs_get_error(self->nfs));
    }
}

static void open_file(load *self, uint16_t port) {
    char text[96];
    snprintf(text, sizeof text, "nfs://127.0.0.1/null?nfsport=%d&mountport=%d", port, port);
    self->nfs = nfs_init_context();
    if (self->nfs == NULL) {
        errx(1, "out of memory");
    }
    struct nfs_url *url = nfs_parse_url_dir(self->nfs, text);
    if (url == NULL || nfs_mount(self->nfs, url->server, url->path) != 0 ||
        nfs_open(self->nfs, "/file", 0, &self->file) != 0) {
        errx(1, "open a file on %s: %s", text, nfs_get_error(self->nfs));
    }
    nfs_destroy_url(url);
    nfs_set_autoreconnect(self->nfs, 0);
}

static void run(load *self, size_t depth, double duration_s) {
    double deadline_s = clock_s(CLOCK_MONOTONIC) + duration_s;
    for (size_t i = 0; i < depth; i++) {
        start_read(self);
    }
    while (self->finished < self->started) {
        struct pollfd ready = {.fd = nfs_get_fd(self->nfs),
                               .events = (short)nfs_which_events(self->nfs)};
        if (poll(&ready, 1, PATIENCE_MS) <= 0 || nfs_service(self->nfs, ready.revents) != 0) {
            errx(1, "the server stopped answering");
        }
        self->is_ending = clock_s(CLOCK_MONOTONIC) >= deadline_s;
    }
}

int main(int argc, char **argv) {
    if (argc != 5) {
        fputs("usage: libnfs-client PORT SIZE_BYTES DEPTH SECONDS\n", stderr);
        return 2;
    }
    uint16_t port = (uint16_t)parse_number("PORT", argv[1], 1, UINT16_MAX);
    load self = {.size_bytes =
                     (uint64_t)parse_number("SIZE_BYTES", argv[2], 1, TRANSFER_MAX_BYTES)};
    size_t depth = (size_t)parse_number("DEPTH", argv[3], 1, DEPTH_MAX);
    double duration_s = parse_number("SECONDS", argv[4], 0, DURATION_MAX_S);
    open_file(&self, port);
    run(&self, depth, duration_s);
    print_result(self.finished);
    nfs_close(self.nfs, self.file);
    nfs_destroy_context(self.nfs);
    return 0;
}
