/* Parses the value of each type of key. The table itself is in keys.c. */
#include <string.h>

#include "common/link.h"
#include "common/text.h"
#include "coordinator/job/distribution.h"
#include "coordinator/job/factor_keys.h"
#include "coordinator/job/pairs.h"
#include "coordinator/job/target.h"

enum {
    NUMBERS_MAX = 1000,
    PATHS_MAX = 16,
    TAGS_MAX = 64
};

/* Each parser returns the value's usual spelling, which `owner` or the caller holds, or NULL. */

static const char *parse_text(const char *value, const char **field, arena *owner, error *err) {
    if (!text_is_plain(value) || strlen(value) > KEY_TEXT_MAX_BYTES) {
        error_set(err, "it must be one line of UTF-8, of at most %d bytes", KEY_TEXT_MAX_BYTES);
        return NULL;
    }
    return *field = arena_keep(owner, text_copy(value));
}

static const char *parse_target(const char *value, const char **field, arena *owner, error *err) {
    char *target = link_check_name(value, err) ? text_copy(value) : target_normalize(value, err);
    return target ? *field = arena_keep(owner, target) : NULL;
}

static const char *parse_paths(const char *value, word_list *field, arena *owner, error *err) {
    *field = (word_list){arena_new(owner, PATHS_MAX, sizeof(char *)), 0};
    bool ok = true;
    for (char *rest = arena_keep(owner, text_copy(value)); ok && rest;) {
        const char *path = text_trim(strsep(&rest, ","));
        ok = (field->count < PATHS_MAX && *path &&
              text_find(path, field->items, field->count) < 0) ||
             FAIL(err, "it must be from 1 to %d different names, with commas between them",
                  PATHS_MAX);
        ok = ok && parse_text(path, &field->items[field->count++], owner, err);
    }
    return ok ? value : NULL;
}

static const char *parse_quantity(const job_key *key, const char *value, double *field,
                                  arena *owner, error *err) {
    if (!units_parse(key->unit, value, field, err)) {
        for (size_t i = 0; i < key->word_count && !strpbrk(value, "0123456789"); i++) {
            text_append(err->message, sizeof err->message, ", nor %s", key->words[i]);
        }
        return NULL;
    }
    return units_parse_within(key->unit, value, key->min, key->max, field, err)
               ? arena_keep(owner, text_copy(units_exact(key->unit, *field).text))
               : NULL;
}

static const char *parse_number(const job_key *key, const char *value, double *field, arena *owner,
                                error *err) {
    int word = text_find(value, key->words, key->word_count);
    if (word < 0) {
        return parse_quantity(key, value, field, owner, err);
    }
    *field = word == 0 ? KEY_FIRST_WORD : KEY_SECOND_WORD;
    return key->words[word];
}

static const char *parse_numbers(const job_key *key, const char *value, number_list *field,
                                 arena *owner, error *err) {
    pair_list list = pairs_split(value, owner);
    if (list.count == 0 || list.count > NUMBERS_MAX || strpbrk(value, ":=")) {
        error_set(err, "it must be from 1 to %d values, with commas between them", NUMBERS_MAX);
        return NULL;
    }
    if (!pairs_check_commas(value, true, err)) {
        return NULL;
    }
    *field = (number_list){arena_new(owner, list.count, sizeof(double)), list.count};
    word_list spelt = {arena_new(owner, list.count, sizeof(char *)), list.count};
    for (size_t i = 0; i < list.count; i++) {
        spelt.items[i] = parse_quantity(key, list.items[i].name, &field->values[i], owner, err);
        if (!spelt.items[i]) {
            return NULL;
        }
    }
    const char *tight = arena_keep(owner, pairs_join(spelt, ","));
    return pairs_check_commas(tight, true, &(error){""})
               ? tight
               : arena_keep(owner, pairs_join(spelt, ", "));
}

static int find_word(const job_key *key, const char *word, error *err) {
    int index = text_find(word, key->words, key->word_count);
    if (index < 0) {
        error_set(err, "unknown \"%.40s\"%s", word,
                  text_hint(word, key->words, key->word_count).text);
    }
    return index;
}

static const char *parse_switch(const char *value, int *field, error *err) {
    int index = text_find(value, SWITCH_WORDS, COUNT_OF(SWITCH_WORDS));
    if (index < 0) {
        error_set(err, "\"%.40s\" is neither true nor false%s", value,
                  text_hint(value, SWITCH_WORDS, COUNT_OF(SWITCH_WORDS) - 2).text);
        return NULL;
    }
    *field = index % 2;
    return SWITCH_WORDS[*field];
}

static const char *parse_weights(const job_key *key, const char *value, number_list *field,
                                 arena *owner, error *err) {
    pair_list list = pairs_split(value, owner);
    *field = (number_list){arena_new(owner, key->word_count, sizeof(double)), key->word_count};
    uint32_t seen = 0;
    for (size_t i = 0; i < list.count; i++) {
        int index = find_word(key, list.items[i].name, err);
        if (index < 0 || !pair_weight(&list.items[i], &field->values[index], err) ||
            (seen & 1U << index && !FAIL(err, "%s is given twice", key->words[index]))) {
            return NULL;
        }
        seen |= 1U << index;
    }
    size_t size_bytes = key->word_count * sizeof(label);
    char *spelling = arena_new(owner, size_bytes, 1);
    for (size_t i = 0; i < key->word_count; i++) {
        if (field->values[i] > 0) {
            text_append(spelling, size_bytes, "%s%s:%s", spelling[0] ? "," : "", key->words[i],
                        units_exact(UNIT_NUMBER, field->values[i]).text);
        }
    }
    return weights_check(field->values, field->count, err) ? spelling : NULL;
}

static const char *parse_distribution(const char *value, value_kind kind, Msg__Distribution **field,
                                      arena *owner, error *err) {
    *field = distribution_parse(value, kind, owner, err);
    return *field ? distribution_spell(value, kind, owner) : NULL;
}

static const char *parse(const job_key *key, const char *value, void *field, arena *owner,
                         error *err) {
    switch (key->type) {
    case KEY_TEXT:
        return parse_text(value, field, owner, err);
    case KEY_TARGET:
        return parse_target(value, field, owner, err);
    case KEY_PATHS:
        return parse_paths(value, field, owner, err);
    case KEY_NAMES:
        return pairs_names(value, TAGS_MAX, field, owner, err) ? value : NULL;
    case KEY_NUMBER:
        return parse_number(key, value, field, owner, err);
    case KEY_NUMBERS:
        return parse_numbers(key, value, field, owner, err);
    case KEY_CHOICE: {
        int index = *(int *)field = find_word(key, value, err);
        return index < 0 ? NULL : key->words[index];
    }
    case KEY_SWITCH:
        return parse_switch(value, field, err);
    case KEY_WEIGHTS:
        return parse_weights(key, value, field, owner, err);
    case KEY_COUNTS:
        return parse_distribution(value, VALUES_COUNTS, field, owner, err);
    case KEY_SIZES:
        return parse_distribution(value, VALUES_SIZES, field, owner, err);
    case KEY_POPULARITIES:
        return parse_distribution(value, VALUES_POPULARITIES, field, owner, err);
    default:
        return value;
    }
}

bool key_assign(const char *name, job *into, const char *value, error *err) {
    const job_key *key = key_find(name, err);
    const char *trimmed = text_trim(arena_keep(&into->storage, text_copy(value)));
    if (!key || !*trimmed) {
        return key && FAIL(err, "it has no value");
    }
    name = arena_keep(&into->storage, key_spell(key, name));
    const char *spelling =
        key->type == KEY_LEVELS
            ? factor_assign(name + strlen(FACTOR_PREFIX), trimmed, into, err)
            : parse(key, trimmed, (char *)into + key->offset, &into->storage, err);
    if (spelling) {
        char *plain = arena_keep(&into->storage, text_copy(spelling));
        text_make_plain(plain);
        json_object_set_new(into->settings, name, json_string(plain));
    }
    return spelling != NULL;
}
