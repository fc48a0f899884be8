#include "agent/fence.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/text.h"

static bool is_inside(const char *path, const char *folder) {
    size_t length = strlen(folder);
    return text_starts_with(path, folder) &&
           (path[length] == '\0' || path[length] == '/' || length == 1);
}

char *fence_resolve(const char *folder, const char *flag, const char *path, error *err) {
    if (!folder) {
        error_set(err, "this agent refuses %.300s, since it was started without %s", path, flag);
        return NULL;
    }
    char *joined = path[0] == '/' ? text_copy(path) : text_format("%s/%s", folder, path);
    char *allowed = realpath(folder, NULL), *real = allowed ? realpath(joined, NULL) : NULL;
    if (!real) {
        error_set(err, "the agent cannot find %.300s: %s", allowed ? joined : folder,
                  strerror(errno));
    } else if (!is_inside(real, allowed)) {
        error_set(err, "this agent refuses %.300s, which leads outside its %s %.300s", path, flag,
                  allowed);
        free(real);
        real = NULL;
    }
    free(allowed);
    free(joined);
    return real;
}

char *fence_resolve_folder(const agent_fence *fence, const char *path, error *err) {
    char *real = NULL;
    for (size_t i = 0; !real && i < fence->folder_count; i++) {
        real = fence_resolve(fence->folders[i], "--folders", path, err);
    }
    return real || fence->folder_count ? real : fence_resolve(NULL, "--folders", path, err);
}
