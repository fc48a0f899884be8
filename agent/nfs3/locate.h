/* Finds a server's NFS and MOUNT services. */
#pragma once

#include "agent/nfs3/socket.h"
#include "common/url.h"

/* Resolves the host, takes the first of its addresses that answers, and asks rpcbind for each port
 * that `url` leaves out. MOUNT is always reached over TCP. */
bool locate_services(const nfs_url *url, endpoint *nfs, endpoint *mountd, error *err);
