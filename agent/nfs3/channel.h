/* One thread's connections to an NFS server. The contracts are those of agent/driver.h. */
#pragma once

#include "agent/driver.h"

channel *nfs3_channel_new(const mount *target, const channel_settings *settings, error *err);
void nfs3_channel_destroy(channel *way);
bool nfs3_channel_has_room(channel *way);
void nfs3_channel_submit(channel *way, request *wanted);
harvest nfs3_channel_exchange(channel *way, int64_t deadline_ns);
channel_health nfs3_channel_health(const channel *way);
