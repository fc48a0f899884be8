/* Values given to keys, as text, before anything is checked. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    /* The key's name as the table spells it. */
    char *key;
    char *value;
    /* Where it was written: "job.yaml:12: rate" or "--rate". */
    char *origin;
    /* The folder that a path in the value is relative to. */
    char *folder;
    bool is_built_in;
} assignment;

/* Later ones override earlier ones. Empty is all zeros. */
typedef struct {
    assignment *items;
    size_t count, capacity;
    /* The job file, which outlives the list, or NULL. */
    const char *source;
} assignments;

/* Copies its arguments. */
void assignments_add(assignments *list, const char *key, const char *value, const char *origin,
                     const char *folder);
void assignments_extend(assignments *list, const assignments *more);
void assignments_clear(assignments *list);

/* Returns the last assignment to `key`, or NULL. */
const assignment *assignments_find(const assignments *list, const char *key);
