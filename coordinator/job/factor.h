/*
 * A factor: something that a job may vary, and its levels.
 *
 * As one line of text, levels are "1,2,4", or a JSON array of strings if one of them holds a comma.
 */
#pragma once

#include <jansson.h>

#include "coordinator/job/yaml_tree.h"

#define FACTOR_PREFIX "factors."

enum {
    FACTORS_MAX = 64,
    LEVELS_MAX = 1000
};

typedef struct {
    const char *name;
    const char **levels;
    size_t count;
} factor;

typedef struct {
    factor *items;
    size_t count;
} factor_list;

/* Returns the levels in `item` as one line of text, which belongs to `owner`, or NULL. */
const char *factor_text_of(const yaml_item *item, arena *owner, error *err);

/* All that `*made` points to belongs to `owner`. */
bool factor_parse(const char *name, const char *text, factor *made, arena *owner, error *err);

/* The levels as text that factor_parse reads again. The caller frees it. */
char *factor_spell(const factor *self);

/* Returns the index of the level that `text` means, as 4k means 4096, or -1. */
int factor_find_level(const factor *self, const char *text);

/* Finds a factor whatever its letter case. Returns NULL if there is none. */
factor *factor_list_find(const factor_list *list, const char *name);

/* Adds `item`, or replaces the factor of its name. The list belongs to `owner`. */
bool factor_list_put(factor_list *list, factor item, arena *owner, error *err);

/* The variable that carries the factor to a hook or a command. The caller frees it. */
char *factor_variable(const char *name);
