#include "coordinator/job/yaml_file.h"

#include <libgen.h>
#include <string.h>

#include "common/text.h"
#include "common/text_file.h"
#include "coordinator/job/keys.h"

enum {
    /* Past any sound file, whose keys are in the table or are factors. */
    KEYS_MAX = 1000,
    PARTS_TRIED_MAX = 1000
};

typedef struct {
    const char *path, *folder;
    assignments *into;
    /* For each key so far, the line that set it. */
    json_t *lines;
    arena parts;
    error *err;
} reader;

static const char *value_of(reader *self, const job_key *key, const yaml_item *item) {
    bool takes_many = key->type >= KEY_NUMBERS;
    if (item->kind != YAML_TEXT && !takes_many) {
        error_set(self->err, "%s takes one value, not a list or a mapping", key->name);
        return NULL;
    }
    /* Other keys refuse these words themselves, and in a mix, null is an operation. */
    if ((key->type == KEY_TEXT || key->type == KEY_TARGET) && item->is_null) {
        error_set(self->err, "%s: it has no value", key->name);
        return NULL;
    }
    return (key->type == KEY_LEVELS ? factor_text_of : yaml_flatten)(item, &self->parts, self->err);
}

static bool is_sound(const char *name, const char *value, error *err) {
    job scratch = {.settings = json_object()};
    bool ok = !value || key_assign(name, &scratch, value, err);
    json_decref(scratch.settings);
    arena_clear(&scratch.storage);
    return ok;
}

/* In a value of several lines, a mistake is in the part that alone gives the same message. */
static size_t line_to_name(reader *self, const job_key *key, const char *name,
                           const yaml_item *item, const char *value) {
    const yaml_item *part = item->first;
    while (part && part->line == item->line) {
        part = part->next;
    }
    error whole, alone;
    if (!part || is_sound(name, value, &whole)) {
        return item->line;
    }
    part = item->first;
    for (size_t i = 0; part && i < PARTS_TRIED_MAX; i++, part = part->next) {
        yaml_item only = *part, parent = *item;
        only.next = NULL;
        parent.first = &only;
        if (!is_sound(name, value_of(self, key, &parent), &alone) &&
            strcmp(alone.message, whole.message) == 0) {
            return part->line;
        }
    }
    return item->line;
}

static bool read_key(reader *self, const char *typed, const yaml_item *item) {
    const job_key *key = key_find(typed, self->err);
    if (!key) {
        return false;
    }
    const char *name = arena_keep(&self->parts, key_spell(key, typed));
    const char *lower = arena_keep(&self->parts, text_lower(name));
    json_int_t first_line = json_integer_value(json_object_get(self->lines, lower));
    if (first_line) {
        return FAIL(self->err, "%s is given twice (first on line %lld)", name, first_line);
    }
    if (json_object_size(self->lines) == KEYS_MAX) {
        return FAIL(self->err, "a file has at most %d keys, and %d factors", KEYS_MAX, FACTORS_MAX);
    }
    json_object_set_new(self->lines, lower, json_integer((json_int_t)item->line));
    const char *value = value_of(self, key, item);
    if (value) {
        char *origin =
            text_format("%s:%zu: %s", self->path, line_to_name(self, key, name, item, value), name);
        assignments_add(self->into, name, value, origin, self->folder);
        free(origin);
    }
    return value != NULL;
}

// NOLINTNEXTLINE(misc-no-recursion): the tree's depth is bounded
static bool read_mapping(reader *self, const yaml_item *mapping, const char *prefix) {
    bool ok = true;
    for (const yaml_item *item = mapping->first; ok && item; item = item->next) {
        char name[128];
        snprintf(name, sizeof name - 1, "%s%s", prefix, item->key);
        if (item->kind == YAML_MAP && key_is_group(name)) {
            text_append(name, sizeof name, ".");
            ok = read_mapping(self, item, name);
        } else {
            ok = read_key(self, name, item) ||
                 FAIL_IN(self->err, "%.300s:%zu", self->path, item->line);
        }
    }
    return ok;
}

bool yaml_read_text(const char *text, const char *path, const char *prefix, assignments *into,
                    error *err) {
    reader self = {.path = path, .into = into, .lines = json_object(), .err = err};
    self.folder = dirname(arena_keep(&self.parts, text_copy(path)));
    const yaml_item *top = yaml_tree_parse(text, path, &self.parts, err);
    bool ok = top && read_mapping(&self, top, prefix);
    json_decref(self.lines);
    arena_clear(&self.parts);
    return ok;
}

bool yaml_read_file(const char *path, const char *prefix, assignments *into, error *err) {
    char *text = text_file_read(path, TEXT_FILE_MAX_BYTES, err);
    bool ok = text && yaml_read_text(text, path, prefix, into, err);
    free(text);
    return ok;
}
