#include "coordinator/job/yaml_file.h"

#include <libgen.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/keys.h"
#include "coordinator/job/text_file.h"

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

static bool read_key(reader *self, const char *typed, const yaml_item *item) {
    const job_key *key = key_find(typed, self->err);
    if (!key) {
        return false;
    }
    const char *name = arena_keep(&self->parts, key_spell(key, typed));
    json_int_t first_line = json_integer_value(json_object_get(self->lines, name));
    if (first_line) {
        return FAIL(self->err, "%s is given twice (first on line %lld)", name, first_line);
    }
    json_object_set_new(self->lines, name, json_integer((json_int_t)item->line));
    const char *value = value_of(self, key, item);
    if (value) {
        char *origin = text_format("%s:%zu: %s", self->path, item->line, name);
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
    char *text = text_file_read(path, err);
    bool ok = text && yaml_read_text(text, path, prefix, into, err);
    free(text);
    return ok;
}
