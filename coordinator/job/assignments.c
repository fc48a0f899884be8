#include "coordinator/job/assignments.h"

#include <string.h>

#include "common/memory.h"
#include "common/text.h"

void assignments_add(assignments *list, const char *key, const char *value, const char *origin,
                     const char *folder) {
    list->items = memory_reserve(list->items, &list->capacity, list->count + 1, sizeof(assignment));
    list->items[list->count++] =
        (assignment){text_copy(key), text_copy(value), text_copy(origin), text_copy(folder), false};
}

void assignments_extend(assignments *list, const assignments *more) {
    for (size_t i = 0; i < more->count; i++) {
        const assignment *item = &more->items[i];
        assignments_add(list, item->key, item->value, item->origin, item->folder);
        list->items[list->count - 1].is_built_in = item->is_built_in;
    }
}

void assignments_clear(assignments *list) {
    for (size_t i = 0; i < list->count; i++) {
        free(list->items[i].key);
        free(list->items[i].value);
        free(list->items[i].origin);
        free(list->items[i].folder);
    }
    free(list->items);
    *list = (assignments){0};
}

const assignment *assignments_find(const assignments *list, const char *key) {
    for (size_t i = list->count; i-- > 0;) {
        if (strcmp(list->items[i].key, key) == 0) {
            return &list->items[i];
        }
    }
    return NULL;
}
