#include "agent/driver.h"

#include "agent/nfs3/nfs3.h"
#include "agent/posix/posix.h"
#include "common/memory.h"
#include "common/text.h"

static const driver *const DRIVERS[] = {&NFS3_DRIVER, &POSIX_DRIVER};

mount *driver_mount(const char *url, const mount_settings *settings, error *err) {
    for (size_t i = 0; i < COUNT_OF(DRIVERS); i++) {
        if (text_starts_with(url, DRIVERS[i]->scheme)) {
            return DRIVERS[i]->mount(url, settings, err);
        }
    }
    error_set(err, "this agent has no driver for %.200s", url);
    return NULL;
}

void mount_destroy(mount **target) {
    if (*target) {
        (*target)->driver->unmount(*target);
        *target = NULL;
    }
}

void channel_destroy(channel **way) {
    if (*way) {
        (*way)->driver->close(*way);
        *way = NULL;
    }
}
