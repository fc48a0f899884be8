/* A YAML file as a tree that knows its lines. It has one document, no aliases, and bounded size. */
#pragma once

#include "common/error.h"
#include "common/memory.h"

typedef enum {
    YAML_TEXT,
    YAML_LIST,
    YAML_MAP
} yaml_kind;

typedef struct yaml_item yaml_item;

struct yaml_item {
    yaml_kind kind;
    /* Inside a mapping, its key. Keys may repeat. */
    const char *key;
    /* Empty unless it is YAML_TEXT. */
    const char *text;
    /* It is an unquoted ~ or null. */
    bool is_null;
    /* It starts with a digit, just after a comma that follows a digit, as the 5 in [1,5] does. */
    bool is_glued;
    /* Of its key, if it has one. */
    size_t line;
    const yaml_item *first, *next;
};

/* Returns the mapping at the top, which belongs to `owner`, or NULL. `path` is for messages. */
const yaml_item *yaml_tree_parse(const char *text, const char *path, arena *owner, error *err);

/* Returns `item` as the text that a flag would take, which belongs to `owner`, or NULL. A list of
 * words becomes "a, b", and a mapping of them "a:1, b:2". */
const char *yaml_flatten(const yaml_item *item, arena *owner, error *err);
