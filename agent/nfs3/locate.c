#include "agent/nfs3/locate.h"

#include <netdb.h>
#include <rpc/rpc.h>

#include "agent/nfs3/rpc_client.h"
#include "common/memory.h"
#include "mount3_xdr.h"
#include "nfs3_xdr.h"

#define GIVE_PORTS "give the ports, as in ?nfsport=2049&mountport=20048"

enum {
    ADDRESSES_TRIED = 3
};

/* Version 2 of rpcbind's protocol is the one that every server has, but it knows only IPv4. */
static bool ask_ipv4(rpc_client *rpcbind, uint32_t program, bool udp, uint32_t *port, error *err) {
    struct pmap mapping = {program, 3, udp ? IPPROTO_UDP : IPPROTO_TCP, 0};
    XDR results;
    return rpc_client_call(rpcbind, PMAPPROC_GETPORT, XDR_ROUTINE(xdr_pmap), &mapping, &results,
                           err) &&
           (xdr_u_int(&results, port) || FAIL(err, "%s", RPC_MALFORMED.name));
}

/* The answer is a universal address, which ends in the port's two bytes: "::1.8.1". */
static bool ask_ipv6(rpc_client *rpcbind, uint32_t program, bool udp, uint32_t *port, error *err) {
    RPCB mapping = {program, 3, udp ? "udp6" : "tcp6", "", ""};
    char text[128] = "", *address = text;
    XDR results;
    if (!rpc_client_call(rpcbind, RPCBPROC_GETADDR, XDR_ROUTINE(xdr_rpcb), &mapping, &results,
                         err)) {
        return false;
    }
    if (!xdr_string(&results, &address, sizeof text - 1)) {
        return FAIL(err, "%s", RPC_MALFORMED.name);
    }
    *port = 0;
    for (unsigned shift = 0; shift <= 8 && strrchr(text, '.'); shift += 8) {
        char *dot = strrchr(text, '.');
        *port |= (uint32_t)(strtoul(dot + 1, NULL, 10) & 0xff) << shift;
        *dot = '\0';
    }
    return true;
}

/* Leaves `*port` alone if it is known. */
static bool find_port(rpc_client *rpcbind, const endpoint *host, uint32_t program, bool udp,
                      uint16_t *port, error *err) {
    uint32_t found = *port;
    bool ipv6 = host->any.sa_family == AF_INET6;
    if (!found && !(ipv6 ? ask_ipv6 : ask_ipv4)(rpcbind, program, udp, &found, err)) {
        return FAIL(err, "rpcbind does not answer (%s); " GIVE_PORTS, err->message);
    }
    if (found == 0 || found > UINT16_MAX) {
        return FAIL(err,
                    "rpcbind knows no %s version 3 over %s; check that the server is running "
                    "and offers NFSv3, or " GIVE_PORTS,
                    program == NFS3_PROGRAM ? "NFS" : "MOUNT", udp ? "UDP" : "TCP");
    }
    *port = (uint16_t)found;
    return true;
}

/* Connects to rpcbind if we need it, and otherwise to MOUNT, to see that the address answers. */
static rpc_client *first_contact(const nfs_url *url, const endpoint *host, error *err) {
    bool needs_rpcbind = !url->nfs_port || !url->mount_port;
    endpoint first = endpoint_with_port(*host, needs_rpcbind ? PMAPPORT : url->mount_port);
    rpc_header header =
        rpc_header_make(PMAPPROG, host->any.sa_family == AF_INET6 ? RPCBVERS : PMAPVERS, 0, 0);
    rpc_client *client = rpc_client_new(&first, &header, err);
    if (!client && needs_rpcbind) {
        error_set(err,
                  "cannot reach rpcbind on %s, port %d (%s); check the address and that the "
                  "server is up, or, if it has no rpcbind, " GIVE_PORTS,
                  url->host, PMAPPORT, err->message);
    } else if (!client) {
        error_set(err,
                  "cannot reach MOUNT on %s, port %u (%s); check the address, mountport, and "
                  "that the server is up",
                  url->host, url->mount_port, err->message);
    }
    return client;
}

bool locate_services(const nfs_url *url, endpoint *nfs, endpoint *mountd, error *err) {
    struct addrinfo wanted = {.ai_socktype = SOCK_STREAM}, *addresses = NULL;
    int failure = getaddrinfo(url->host, NULL, &wanted, &addresses);
    if (failure) {
        return FAIL(err, "cannot find the host %s (%s); check its name", url->host,
                    gai_strerror(failure));
    }
    endpoint host = {.v6 = {0}};
    rpc_client *client = NULL;
    const struct addrinfo *address = addresses;
    for (int i = 0; i < ADDRESSES_TRIED && address && !client; i++, address = address->ai_next) {
        memcpy(&host.v6, address->ai_addr, MIN(address->ai_addrlen, sizeof host.v6));
        client = first_contact(url, &host, err);
    }
    freeaddrinfo(addresses);

    uint16_t nfs_port = url->nfs_port, mount_port = url->mount_port;
    bool ok = client && find_port(client, &host, NFS3_PROGRAM, url->udp, &nfs_port, err) &&
              find_port(client, &host, MOUNT3_PROGRAM, false, &mount_port, err);
    rpc_client_destroy(&client);
    *mountd = endpoint_with_port(host, mount_port);
    *nfs = endpoint_with_port(host, nfs_port);
    nfs->udp = url->udp;
    return ok;
}
