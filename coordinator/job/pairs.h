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

/* Fails if a comma in the list could as well be inside a number, as in "1,000" and "0,5, 0,9". For
 * `close_values`, which seldom grow tenfold from one to the next, "1,500" is doubtful too. */
bool pairs_check_commas(const char *text, bool close_values, error *err);

/* Reads the item's value as a weight: a number, perhaps a percentage, or 1 if it has none. */
bool pair_weight(const pair *item, double *weight, error *err);

typedef struct {
    const char **items;
    size_t count;
} word_list;

/* Reads from one to `most` names, such as tags. They belong to `owner`. */
bool pairs_names(const char *text, size_t most, word_list *names, arena *owner, error *err);

/* Returns the words with `separator` between them, which the caller frees. */
char *pairs_join(word_list words, const char *separator) __attribute__((returns_nonnull));
