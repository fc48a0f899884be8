/* Keeps an agent to the folders that its owner allowed, whatever a coordinator asks. */
#pragma once

#include <stddef.h>

#include "common/error.h"

/* From --commands and --folders, which last as long as the process. Empty allows nothing. */
typedef struct {
    const char *commands;
    const char *const *folders;
    size_t folder_count;
} agent_fence;

/* Returns the real path of `path`, which the caller frees, if that is `folder` or lies under it
 * once every link and ".." has been followed; or else NULL. A relative path starts at `folder`.
 * `flag` names the folder in messages. */
char *fence_resolve(const char *folder, const char *flag, const char *path, error *err);

/* The same for a full path, which may lie under any of the fence's folders. */
char *fence_resolve_folder(const agent_fence *fence, const char *path, error *err);
