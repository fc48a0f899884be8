/* Lists as they are written on one line: "a:1,b:2", "a=1 b=2", or "a,b". */
#pragma once

#include "common/error.h"
#include "common/memory.h"

typedef struct {
    const char *name;
    /* NULL for an item with no colon. */
    const char *value;
} pair;

typedef struct {
    pair *items;
    size_t count;
} pair_list;

/* The list and its text belong to `owner`. */
pair_list pairs_split(const char *text, arena *owner);

/* Reads the item's value as a weight: a number, perhaps a percentage, or 1 if it has none. */
bool pair_weight(const pair *item, double *weight, error *err);

typedef struct {
    const char **items;
    size_t count;
} word_list;

/* Reads one or more names, such as tags. They belong to `owner`. */
bool pairs_names(const char *text, word_list *names, arena *owner, error *err);
