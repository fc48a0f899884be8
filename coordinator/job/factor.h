/*
 * A factor: something that a job may vary, and its levels.
 *
 * As one line of text, levels are "1,2,4", or a JSON array of strings if one of them holds a comma.
 * A range is "from:1,to:64", and may end in ",levels:4".
 */
#pragma once

#include <jansson.h>

#include "common/text.h"
#include "common/units.h"
#include "coordinator/job/yaml_tree.h"

#define FACTOR_PREFIX "factors."

enum {
    FACTORS_MAX = 64,
    LEVELS_MAX = 200
};

/* Each word for off, and then its word for on. */
extern const char *const SWITCH_WORDS[8];

typedef struct {
    const char *name;
    const char **levels;
    size_t count;
    /* NULL for a categorical factor. Otherwise each level as a number of `unit`, and their
     * extremes. */
    double *values, min, max;
    unit unit;
    /* Its levels grow geometrically, so it is modelled on a log scale. */
    bool is_log;
    /* It varies a key of the job, and not a setting of the target. */
    bool is_key;
    /* It is a range whose levels are yet to be filled in: `levels` has its two ends, and
     * `range_count` says how many it is to have, or is zero. */
    bool is_range;
    size_t range_count;
} factor;

typedef struct {
    factor *items;
    size_t count;
} factor_list;

/* Returns the levels in `item` as one line of text, which belongs to `owner`, or NULL. */
const char *factor_text_of(const yaml_item *item, arena *owner, error *err);

/* All that `*made` points to belongs to `owner`. */
bool factor_parse(const char *name, const char *text, factor *made, arena *owner, error *err);

/* Makes it numeric if all its levels are numbers of one unit, for which `likeliest` is tried first.
 */
void factor_read_values(factor *self, unit likeliest, arena *owner);

/* Sets `min`, `max` and `is_log` from the values, if it has any. */
void factor_choose_scale(factor *self);

/* As units_try, but the number may be negative. */
bool factor_parse_number(unit kind, const char *text, double *value);

/* Text that is the same for 4k and 4096, and is not for showing; or empty for what is no size. */
label factor_size_key(const char *level);

/* Reads any value of a numeric factor, with or without a unit. */
bool factor_read_value(const factor *self, const char *text, double *value, error *err);

/* A level as results show it, which the caller owns: a number if it is a plain one, or a key's in
 * its base unit, and otherwise text. */
json_t *factor_show_level(const factor *self, size_t index);

/* The levels as text that factor_parse reads again. The caller frees it. */
char *factor_spell(const factor *self);

/* Returns the index of the level that `text` means, as 4k means 4096 and true 1, or -1. */
int factor_find_level(const factor *self, const char *text);

/* Finds a factor whatever its letter case. Returns NULL if there is none. */
factor *factor_list_find(const factor_list *list, const char *name);

/* Suggests the factor that `name` was meant for. */
hint factor_list_hint(const factor_list *list, const char *name);

/* Adds `item`, or replaces the factor of its name. The list belongs to `owner`. */
bool factor_list_put(factor_list *list, factor item, arena *owner, error *err);

/* The variable that carries the factor to a hook or a command. The caller frees it. */
char *factor_variable(const char *name);
