/* One thread's requests to a folder. The contracts are those of agent/driver.h. */
#pragma once

#include "agent/driver.h"

channel *posix_channel_new(const mount *target, const channel_settings *settings, error *err);
void posix_channel_destroy(channel *way);
bool posix_channel_has_room(channel *way);
void posix_channel_submit(channel *way, request *call);
harvest posix_channel_exchange(channel *way, int64_t deadline_ns);
channel_health posix_channel_health(const channel *way);
Msg__Finished posix_channel_take_account(channel *way);
