#include "coordinator/job/yaml_tree.h"

#include <ctype.h>
#include <yaml.h>

#include "common/text.h"
#include "coordinator/job/pairs.h"

enum {
    DEPTH_MAX = 8,
    ITEMS_MAX = 500000,
    DIRECTIVES_MAX = 100
};

typedef struct {
    yaml_parser_t parser;
    yaml_event_t event;
    arena *owner;
    size_t line, item_count;
    /* Where the event before ended, if it was text that ends in a digit. */
    yaml_mark_t digit_end;
    error *err;
} reader;

static const char *scalar(const reader *self) {
    return (const char *)self->event.data.scalar.value;
}

static bool is(const reader *self, yaml_event_type_t type) {
    return self->event.type == type;
}

static bool is_glued(const reader *self) {
    return is(self, YAML_SCALAR_EVENT) && isdigit((unsigned char)*scalar(self)) &&
           self->digit_end.column > 0 && self->event.start_mark.line == self->digit_end.line &&
           self->event.start_mark.column == self->digit_end.column + 1 &&
           self->event.data.scalar.plain_implicit;
}

static bool next(reader *self) {
    size_t length = is(self, YAML_SCALAR_EVENT) ? self->event.data.scalar.length : 0;
    self->digit_end = length && isdigit((unsigned char)scalar(self)[length - 1])
                          ? self->event.end_mark
                          : (yaml_mark_t){0};
    yaml_event_delete(&self->event);
    if (!yaml_parser_parse(&self->parser, &self->event)) {
        self->line = self->parser.problem_mark.line + 1;
        for (size_t i = 0;
             self->parser.error == YAML_READER_ERROR && i < self->parser.problem_offset; i++) {
            self->line += self->parser.input.string.start[i] == '\n';
        }
        bool at_tab =
            self->parser.error == YAML_SCANNER_ERROR && *self->parser.buffer.pointer == '\t';
        return FAIL(self->err, "this is not YAML: %s%s",
                    self->parser.problem ? self->parser.problem : "out of memory",
                    at_tab ? " (indent with spaces, not tabs)" : "");
    }
    self->line = self->event.start_mark.line + 1;
    if (is(self, YAML_SCALAR_EVENT) && strlen(scalar(self)) != self->event.data.scalar.length) {
        return FAIL(self->err, "text cannot hold a zero byte");
    }
    return !is(self, YAML_ALIAS_EVENT) ||
           FAIL(self->err, "aliases (*name) are not supported; write the value out");
}

/* Between brackets or braces, YAML splits 0,5 and 1,000 in two without a word. */
static bool check_commas(reader *self, const yaml_item *parent) {
    for (const yaml_item *item = parent->first; item; item = item->next) {
        if (item->is_glued && parent->kind == YAML_LIST) {
            error ignored;
            const char *text = yaml_flatten(parent, self->owner, &ignored);
            self->line = item->line;
            return !text || pairs_check_commas(text, false, self->err);
        }
        const yaml_item *next = item->next;
        if (next && next->is_glued && next->key && *item->text && next->kind == YAML_TEXT &&
            !*next->text && !strchr(next->key, ':')) {
            self->line = next->line;
            return FAIL(self->err,
                        "between braces, the comma in \"%.40s,%.40s\" ends a value; write the "
                        "number without a comma",
                        item->text, next->key);
        }
    }
    return true;
}

/* Reads the node that starts at the present event. */
// NOLINTNEXTLINE(misc-no-recursion): the depth is bounded
static bool read_node(reader *self, yaml_item *into, size_t depth) {
    static const char *const nulls[] = {"~", "null"};
    into->text = "";
    if (is(self, YAML_SCALAR_EVENT)) {
        into->text = arena_keep(self->owner, text_copy(scalar(self)));
        into->is_null = self->event.data.scalar.plain_implicit &&
                        text_find(into->text, nulls, COUNT_OF(nulls)) >= 0;
        return true;
    }
    if (depth == DEPTH_MAX) {
        return FAIL(self->err, "lists and mappings are nested more than %d deep", DEPTH_MAX);
    }
    into->kind = is(self, YAML_MAPPING_START_EVENT) ? YAML_MAP : YAML_LIST;
    for (const yaml_item **link = &into->first; next(self);) {
        if (is(self, YAML_MAPPING_END_EVENT) || is(self, YAML_SEQUENCE_END_EVENT)) {
            return check_commas(self, into);
        }
        if (++self->item_count > ITEMS_MAX) {
            return FAIL(self->err, "a file holds at most %d values", ITEMS_MAX);
        }
        yaml_item *item = arena_new(self->owner, 1, sizeof *item);
        item->line = self->line;
        item->is_glued = is_glued(self);
        if (into->kind == YAML_MAP && !is(self, YAML_SCALAR_EVENT)) {
            return FAIL(self->err, "a key must be a word");
        }
        item->key =
            into->kind == YAML_MAP ? arena_keep(self->owner, text_copy(scalar(self))) : NULL;
        if ((item->key && !next(self)) || !read_node(self, item, depth + 1)) {
            return false;
        }
        *link = item;
        link = &item->next;
    }
    return false;
}

static bool read_document(reader *self, yaml_item *top) {
    /* The stream's start, the document's start, and then its first node. */
    for (int i = 0; i < 3 && !is(self, YAML_STREAM_END_EVENT); i++) {
        if (!next(self)) {
            return false;
        }
    }
    if (!is(self, YAML_MAPPING_START_EVENT)) {
        return FAIL(self->err, "%s; it must hold lines of the form `key: value`",
                    is(self, YAML_STREAM_END_EVENT) ? "the file is empty" : "no key here");
    }
    top->line = self->line;
    bool ok = read_node(self, top, 0);
    for (int i = 0; ok && i < 2; i++) {
        ok = next(self);
    }
    return ok && (is(self, YAML_STREAM_END_EVENT) ||
                  FAIL(self->err, "a second document starts here; a file holds one"));
}

/* libyaml compares each %TAG with all before it, and only then gives its first event. */
static bool check_directives(reader *self, const char *text) {
    size_t count = 0;
    for (self->line = 1; text; self->line++) {
        if (*text == '%' && ++count > DIRECTIVES_MAX) {
            return FAIL(self->err, "at most %d lines can start with %%", DIRECTIVES_MAX);
        }
        text = strchr(text, '\n');
        text = text ? text + 1 : NULL;
    }
    return true;
}

const yaml_item *yaml_tree_parse(const char *text, const char *path, arena *owner, error *err) {
    reader self = {.owner = owner, .err = err};
    yaml_item *top = arena_new(owner, 1, sizeof *top);
    memory_check(yaml_parser_initialize(&self.parser) ? &self : NULL);
    yaml_parser_set_input_string(&self.parser, (const unsigned char *)text, strlen(text));
    bool ok = (check_directives(&self, text) && read_document(&self, top)) ||
              FAIL_IN(err, "%.300s:%zu", path, self.line);
    yaml_event_delete(&self.event);
    yaml_parser_delete(&self.parser);
    return ok ? top : NULL;
}

const char *yaml_flatten(const yaml_item *item, arena *owner, error *err) {
    if (item->kind == YAML_TEXT) {
        return item->text;
    }
    char *value = NULL;
    size_t size_bytes = 0;
    FILE *text = memory_check(open_memstream(&value, &size_bytes));
    bool ok = true;
    for (const yaml_item *part = item->first; ok && part; part = part->next) {
        const char *key = part->key ? part->key : "", *worst = strchr(key, ',') ? key : part->text;
        ok = (part->kind == YAML_TEXT ||
              FAIL(err, "a list or a mapping cannot stand inside this one")) &&
             (!strchr(worst, ',') || FAIL(err, "write \"%.40s\" without a comma", worst));
        /* To YAML, {read:1} is a key with no value. */
        fprintf(text, "%s%s%s%s",
                part == item->first            ? ""
                : part->is_glued && !part->key ? ","
                                               : ", ",
                key, part->key && !strchr(key, ':') ? ":" : "", part->text);
    }
    fclose(text);
    arena_keep(owner, value);
    return ok ? value : NULL;
}
