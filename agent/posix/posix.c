#include "agent/posix/posix.h"

#include "agent/posix/channel.h"
#include "agent/posix/mount.h"

const driver POSIX_DRIVER = {
    .scheme = "/",
    .mount = posix_mount_new,
    .unmount = posix_mount_destroy,
    .inspect = posix_mount_inspect,
    .open = posix_channel_new,
    .close = posix_channel_destroy,
    .has_room = posix_channel_has_room,
    .submit = posix_channel_submit,
    .exchange = posix_channel_exchange,
    .health = posix_channel_health,
    .take_account = posix_channel_take_account,
};
