#include "coordinator/job/overrides.h"

#include <string.h>

#include "common/text.h"
#include "coordinator/job/keys.h"
#include "coordinator/job/workloads.h"

static bool is_replaced(const char *key, const assignments *flags) {
    return text_starts_with(key, WORKLOAD_PREFIX)
               ? assignments_find(flags, WORKLOAD_BASE_KEY) != NULL
               : (strcmp(key, "rate") == 0 && assignments_find(flags, "depth")) ||
                     (strcmp(key, "depth") == 0 && assignments_find(flags, "rate"));
}

void overrides_apply(assignments *keys, const assignments *flags) {
    assignments kept = {.source = keys->source};
    for (size_t i = 0; i < keys->count; i++) {
        const assignment *item = &keys->items[i];
        if (!is_replaced(item->key, flags)) {
            bool is_outdated =
                strcmp(item->key, WORKLOAD_NAME_KEY) == 0 && workloads_are_changed(flags);
            char *value =
                is_outdated ? workloads_changed_name(item->value) : text_copy(item->value);
            assignments_add(&kept, item->key, value, item->origin, item->folder);
            free(value);
        }
    }
    assignments_extend(&kept, flags);
    assignments_clear(keys);
    *keys = kept;
}
