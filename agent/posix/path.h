/*
 * The posix driver's handles. Each is a path from the target's folder, packed to fit, so a handle
 * holds no descriptor and needs no table. The folder's own handle is empty.
 */
#pragma once

#include "agent/request.h"

/* Returns false if `name` is not that of an entry in a folder, or the result would not fit. */
bool path_join(const handle *folder, const entry_name *name, handle *joined);

/* The reverse. `path` is not empty. */
void path_split(const handle *path, handle *folder, entry_name *name);

/* Opens `text`, a relative path without "..", and follows no symlink, in any part of it. Returns
 * the descriptor, or a negative errno. */
int path_open_text(int folder_fd, const char *text, int flags);

/* The same for a handle. */
int path_open(int root_fd, const handle *path, int flags);
