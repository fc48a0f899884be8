#include "agent/nfs3/mount.h"

#include <inttypes.h>
#include <unistd.h>

#include "agent/nfs3/decode.h"
#include "agent/nfs3/locate.h"
#include "agent/nfs3/nfs3.h"
#include "agent/nfs3/rpc_client.h"
#include "common/memory.h"
#include "common/text.h"
#include "common/workload.h"
#include "mount3_xdr.h"
#include "nfs3_xdr.h"

#define RESERVED_PORT_ADVICE                                                                      \
    "this agent may not bind a reserved port (below 1024), which a `secure` export demands: run " \
    "as root, give nfspeak-agent CAP_NET_BIND_SERVICE, or mark the export `insecure`"

enum {
    /* For a server that states no limit: what NFS version 2 carried, so every server takes it. */
    FALLBACK_TRANSFER_BYTES = 8 << 10,
    UDP_TRANSFER_BYTES = 32 << 10
};

typedef struct {
    /* Whether the server gave a list, and whether our path is in it or under one that is. */
    bool known, holds_path;
    char names[400];
} export_list;

static bool is_at_or_under(const char *path, const char *export) {
    size_t length = strlen(export);
    return text_starts_with(path, export) && (path[length] == '\0' || path[length] == '/');
}

/* Reads the next string of a list. Returns false at the list's end. */
static bool next_item(XDR *results, char text[MOUNT3_PATH_MAX + 1]) {
    bool_t more = FALSE;
    return xdr_bool(results, &more) && more && xdr_mount3_path(results, &text);
}

static export_list list_exports(rpc_client *mountd, const char *path) {
    export_list exports = {0};
    XDR results;
    error ignored;
    exports.known = rpc_client_call(mountd, MOUNT3_EXPORT, NULL, NULL, &results, &ignored);
    char text[MOUNT3_PATH_MAX + 1] = "";
    while (exports.known && next_item(&results, text)) {
        exports.holds_path |= is_at_or_under(path, text);
        text_append(exports.names, sizeof exports.names, "%s%s", exports.names[0] ? ", " : "",
                    text);
        while (next_item(&results, text)) {
        }
    }
    return exports;
}

static bool explain_refusal(rpc_client *mountd, const char *path, uint32_t status, error *err) {
    /* Servers answer NO_ACCESS for a path that they do not export, too. */
    export_list exports = list_exports(mountd, path);
    if (exports.names[0] && (!exports.holds_path || status == MOUNT3_NO_ENTRY)) {
        return FAIL(err, "no such export for this host (the server offers %s)", exports.names);
    }
    if (status == MOUNT3_NO_ENTRY || status == MOUNT3_NOT_A_FOLDER) {
        return FAIL(err, "no such export; check the path against the server's exports");
    }
    if (status != MOUNT3_NO_ACCESS && status != MOUNT3_NOT_OWNER) {
        return FAIL(err, "the server failed with MOUNT status %" PRIu32 "; see its log", status);
    }
    if (!rpc_client_is_reserved(mountd)) {
        return FAIL(err, "the server refused the mount; either the export does not admit this "
                         "host, or the cause is that " RESERVED_PORT_ADVICE);
    }
    return FAIL(err, "the server refused the mount (access denied); check the path, and that the "
                     "export's list of clients admits this host");
}

static bool explain_failed_call(const rpc_client *client, const char *service,
                                const endpoint *server, error *err) {
    const fault *cause = client ? rpc_client_fault(client) : NULL;
    unsigned port =
        ntohs(server->any.sa_family == AF_INET6 ? server->v6.sin6_port : server->v4.sin_port);
    if (!cause) {
        return FAIL(err,
                    "cannot reach %s on port %u (%s); check that the server is up, that no "
                    "firewall is in the way, and nfsport and mountport",
                    service, port, err->message);
    }
    if (cause->outcome != OUTCOME_DENIED) {
        return FAIL(err,
                    "what listens on port %u is not %s version 3 (%s); check nfsport and "
                    "mountport",
                    port, service, cause->name);
    }
    return FAIL(err, "the server refused the mount (%s); %s", cause->name,
                rpc_client_is_reserved(client)
                    ? "check that the export admits this host with sec=sys"
                    : "the likely cause is that " RESERVED_PORT_ADVICE);
}

static bool admits_auth_sys(const mount3_root *root) {
    bool admits = root->flavors.flavors_len == 0;
    for (u_int i = 0; i < root->flavors.flavors_len; i++) {
        admits |= root->flavors.flavors_val[i] <= AUTH_SYS;
    }
    return admits;
}

static bool fetch_root(nfs3_mount *self, rpc_client *mountd, error *err) {
    char *path = self->url.path;
    XDR results;
    if (!mountd ||
        !rpc_client_call(mountd, MOUNT3_MNT, XDR_ROUTINE(xdr_mount3_path), &path, &results, err)) {
        return explain_failed_call(mountd, "MOUNT", &self->mountd, err);
    }
    u_int flavors[MOUNT3_FLAVORS_MAX];
    mount3_result result = {0};
    mount3_root *root = &result.mount3_result_u.root;
    root->handle.handle_val = (char *)self->base.root.data;
    root->flavors.flavors_val = flavors;
    if (!xdr_mount3_result(&results, &result)) {
        return FAIL(err, "the server's answer to MOUNT is malformed");
    }
    if (result.status != MOUNT3_OK) {
        return explain_refusal(mountd, path, result.status, err);
    }
    self->base.root.size_bytes = root->handle.handle_len;
    return admits_auth_sys(root) ||
           FAIL(err, "the export demands Kerberos, and nfspeak has only sec=sys; allow that");
}

static uint32_t usable_transfer(uint32_t stated_bytes, bool udp) {
    return MIN(stated_bytes ? stated_bytes : FALLBACK_TRANSFER_BYTES,
               udp ? UDP_TRANSFER_BYTES : TRANSFER_MAX_BYTES);
}

static bool fetch_limits(nfs3_mount *self, rpc_client *nfs, error *err) {
    nfs3_handle root = {self->base.root.size_bytes, (char *)self->base.root.data};
    XDR results;
    if (!nfs ||
        !rpc_client_call(nfs, NFS3_FSINFO, XDR_ROUTINE(xdr_nfs3_handle), &root, &results, err)) {
        return explain_failed_call(nfs, "NFS", &self->nfs, err);
    }
    uint32_t status = 0;
    nfs3_fsinfo_result limits = {0};
    if (!xdr_u_int(&results, &status) || (!status && !xdr_nfs3_fsinfo_result(&results, &limits))) {
        return FAIL(err, "the server's answer to FSINFO is malformed");
    }
    if (status && nfs3_fault(status)->outcome == OUTCOME_DENIED && !rpc_client_is_reserved(nfs)) {
        return FAIL(err, "the server refused the mount (%s); the likely cause is that %s",
                    nfs3_fault(status)->name, RESERVED_PORT_ADVICE);
    }
    /* Any other failure shows again, with its context, in the first real request. */
    self->base.max_read_bytes = usable_transfer(limits.max_read, self->url.udp);
    self->base.max_write_bytes = usable_transfer(limits.max_write, self->url.udp);
    return true;
}

static void set_identity(nfs3_mount *self) {
    uint32_t uid = self->url.uid < 0 ? geteuid() : (uint32_t)self->url.uid;
    uint32_t gid = self->url.gid < 0 ? getegid() : (uint32_t)self->url.gid;
    self->nfs_header = rpc_header_make(NFS3_PROGRAM, NFS3_VERSION, uid, gid);
    self->mount_header = rpc_header_make(MOUNT3_PROGRAM, MOUNT3_VERSION, uid, gid);
    char *advice = self->base.denied_advice;
    if (uid == 0) {
        text_append(advice, sizeof self->base.denied_advice,
                    "the server probably squashes root: turn that off (no_root_squash), or ");
    } else {
        text_append(advice, sizeof self->base.denied_advice,
                    "uid %" PRIu32 ", gid %" PRIu32 " may not write there: ", uid, gid);
    }
    text_append(advice, sizeof self->base.denied_advice,
                "name a user who may write to the export, as in ?uid=1000&gid=1000");
}

static bool attach(nfs3_mount *self, error *err) {
    if (!locate_services(&self->url, &self->nfs, &self->mountd, err)) {
        return false;
    }
    set_identity(self);
    rpc_client *client = rpc_client_new(&self->mountd, &self->mount_header, err);
    bool ok = fetch_root(self, client, err);
    rpc_client_destroy(&client);
    if (ok) {
        client = rpc_client_new(&self->nfs, &self->nfs_header, err);
        ok = fetch_limits(self, client, err);
        rpc_client_destroy(&client);
    }
    return ok;
}

mount *nfs3_mount_new(const char *url, error *err) {
    nfs3_mount *self = memory_new(1, sizeof *self);
    self->base.driver = &NFS3_DRIVER;
    if (nfs_url_parse(url, &self->url, err) &&
        (attach(self, err) || FAIL_IN(err, "mount %s:%.200s", self->url.host, self->url.path))) {
        return &self->base;
    }
    free(self);
    return NULL;
}

void nfs3_mount_destroy(mount *target) {
    nfs3_mount *self = (nfs3_mount *)target;
    /* UMNT only tidies the server's list of clients, so its failure does not matter. */
    error ignored;
    rpc_client *mountd = rpc_client_new(&self->mountd, &self->mount_header, &ignored);
    if (mountd) {
        char *path = self->url.path;
        XDR results;
        rpc_client_call(mountd, MOUNT3_UMNT, XDR_ROUTINE(xdr_mount3_path), &path, &results,
                        &ignored);
    }
    rpc_client_destroy(&mountd);
    free(self);
}
