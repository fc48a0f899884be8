#include "agent/nfs3/nfs3.h"

#include "agent/nfs3/channel.h"
#include "agent/nfs3/mount.h"

const driver NFS3_DRIVER = {
    .scheme = "nfs://",
    .mount = nfs3_mount_new,
    .unmount = nfs3_mount_destroy,
    .open = nfs3_channel_new,
    .close = nfs3_channel_destroy,
    .has_room = nfs3_channel_has_room,
    .submit = nfs3_channel_submit,
    .exchange = nfs3_channel_exchange,
    .health = nfs3_channel_health,
};
