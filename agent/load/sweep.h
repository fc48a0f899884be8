/* Lists folders, and removes what nfspeak put in them. It needs no READDIRPLUS. */
#pragma once

#include "agent/load/clerk.h"
#include "agent/load/layout.h"

typedef bool name_filter(const void *context, const char *name, size_t length);

typedef struct {
    entry_name *names;
    size_t count, capacity;
    /* How many names the filter turned down, "." and ".." apart. */
    size_t others;
} listing;

/* Lists the names that `wanted` accepts, which are under NAME_SIZE bytes. The caller frees
 * `names`, even after a failure. */
bool sweep_list(clerk *self, const handle *folder, name_filter *wanted, const void *context,
                listing *found, error *err);

/* Removes all that has a name of ours from `folder` and the folders of ours below it, except what
 * `kept` plans for it, if that is not NULL. Anything else stays, with the folders that lead to it.
 */
bool sweep_folder(clerk *self, const handle *folder, const folder_plan *kept, error *err);
