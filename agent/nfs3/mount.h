/* Mounting an export, and saying why when that fails. */
#pragma once

#include "agent/driver.h"
#include "agent/nfs3/rpc.h"
#include "agent/nfs3/socket.h"
#include "common/url.h"

typedef struct {
    mount base;
    nfs_url url;
    endpoint nfs, mountd;
    rpc_header nfs_header, mount_header;
} nfs3_mount;

mount *nfs3_mount_new(const char *url, error *err);
void nfs3_mount_destroy(mount *target);
