/* Keeps an agent to the folders that its owner allowed, whatever a coordinator asks. */
#pragma once

#include "common/error.h"

/* From --commands. NULL allows nothing. */
typedef struct {
    const char *commands;
} agent_fence;

/* Returns the real path of `path`, which the caller frees, if that is `folder` or lies under it
 * once every link and ".." has been followed; or else NULL. A relative path starts at `folder`.
 * `flag` names the folder in messages. */
char *fence_resolve(const char *folder, const char *flag, const char *path, error *err);
