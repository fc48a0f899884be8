#include "agent/nfs3/nfs3.h"

#include "agent/nfs3/channel.h"
#include "agent/nfs3/mount.h"

static mount *mount_export(const char *url, const mount_settings *settings, error *err) {
    (void)settings;
    return nfs3_mount_new(url, err);
}

const driver NFS3_DRIVER = {
    .scheme = "nfs://",
    .mount = mount_export,
    .unmount = nfs3_mount_destroy,
    .open = nfs3_channel_new,
    .close = nfs3_channel_destroy,
    .has_room = nfs3_channel_has_room,
    .submit = nfs3_channel_submit,
    .exchange = nfs3_channel_exchange,
    .health = nfs3_channel_health,
};
