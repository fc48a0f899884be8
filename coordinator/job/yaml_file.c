#include "coordinator/job/yaml_file.h"

#include <libgen.h>
#include <yaml.h>

#include "common/text.h"
#include "coordinator/job/keys.h"
#include "coordinator/job/text_file.h"

typedef struct {
    yaml_parser_t parser;
    yaml_event_t event;
    const char *path, *folder;
    assignments *into;
    /* For each key of the table, the line that set it. */
    size_t *lines;
    size_t line;
    error *err;
} reader;

static const char *scalar(const reader *self) {
    return (const char *)self->event.data.scalar.value;
}

static bool is(const reader *self, yaml_event_type_t type) {
    return self->event.type == type;
}

static bool next(reader *self) {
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

/* Writes a list or a mapping of scalars as "a, b" or "a:1,b:2". */
static bool flatten(reader *self, FILE *text) {
    bool mapping = is(self, YAML_MAPPING_START_EVENT);
    bool joined = false;
    for (size_t count = 0; next(self); count++) {
        if (is(self, YAML_MAPPING_END_EVENT) || is(self, YAML_SEQUENCE_END_EVENT)) {
            return true;
        }
        if (!is(self, YAML_SCALAR_EVENT)) {
            return FAIL(self->err, "a list or a mapping cannot stand inside this one");
        }
        if (strchr(scalar(self), ',')) {
            return FAIL(self->err, "write \"%.40s\" without a comma", scalar(self));
        }
        /* To YAML, {read:1} is a key with no value. */
        bool is_value = mapping && count % 2;
        fprintf(text, "%s%s", is_value ? (joined ? "" : ":") : (count ? ", " : ""), scalar(self));
        joined = strchr(scalar(self), ':') != NULL;
    }
    return false;
}

static bool is_null(const reader *self) {
    static const char *const words[] = {"~", "null"};
    return self->event.data.scalar.plain_implicit &&
           text_find(scalar(self), words, COUNT_OF(words)) >= 0;
}

static bool read_value(reader *self, const job_key *key, size_t line) {
    size_t *first_line = &self->lines[key - JOB_KEYS];
    if (*first_line) {
        self->line = line;
        return FAIL(self->err, "%s is given twice (first on line %zu)", key->name, *first_line);
    }
    *first_line = line;
    bool takes_many = key->type == KEY_NUMBERS || key->type >= KEY_WEIGHTS;
    if (!is(self, YAML_SCALAR_EVENT) && !takes_many) {
        return FAIL(self->err, "%s takes one value, not a list or a mapping", key->name);
    }
    /* Other keys refuse these words themselves, and in a mix, null is an operation. */
    if (key->type == KEY_TEXT && is_null(self)) {
        return FAIL(self->err, "%s: it has no value", key->name);
    }
    char *value = NULL;
    size_t size_bytes = 0;
    FILE *text = memory_check(open_memstream(&value, &size_bytes));
    bool ok = is(self, YAML_SCALAR_EVENT) ? fputs(scalar(self), text) >= 0 : flatten(self, text);
    fclose(text);
    char *origin = text_format("%s:%zu: %s", self->path, line, key->name);
    assignments_add(self->into, key->name, value, origin, self->folder);
    free(origin);
    free(value);
    return ok;
}

// NOLINTNEXTLINE(misc-no-recursion): no group of keys holds another
static bool read_mapping(reader *self, const char *prefix) {
    bool ok = true;
    while (ok && (ok = next(self)) && !is(self, YAML_MAPPING_END_EVENT)) {
        if (!is(self, YAML_SCALAR_EVENT)) {
            return FAIL(self->err, "a key must be a word");
        }
        size_t line = self->line;
        char name[128];
        snprintf(name, sizeof name - 1, "%s%s", prefix, scalar(self));
        ok = next(self);
        if (ok && is(self, YAML_MAPPING_START_EVENT) && key_is_group(name)) {
            text_append(name, sizeof name, ".");
            ok = read_mapping(self, name);
        } else if (ok) {
            const job_key *key = key_find(name, self->err);
            self->line = key ? self->line : line;
            ok = key && read_value(self, key, line);
        }
    }
    return ok;
}

static bool read_document(reader *self, const char *prefix) {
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
    bool ok = read_mapping(self, prefix);
    for (int i = 0; ok && i < 2; i++) {
        ok = next(self);
    }
    return ok && (is(self, YAML_STREAM_END_EVENT) ||
                  FAIL(self->err, "a second document starts here; a file holds one"));
}

bool yaml_read_text(const char *text, const char *path, const char *prefix, assignments *into,
                    error *err) {
    char *path_copy = text_copy(path);
    reader self = {.path = path,
                   .folder = dirname(path_copy),
                   .into = into,
                   .lines = memory_new(JOB_KEY_COUNT, sizeof(size_t)),
                   .err = err};
    memory_check(yaml_parser_initialize(&self.parser) ? &self : NULL);
    yaml_parser_set_input_string(&self.parser, (const unsigned char *)text, strlen(text));
    bool ok = read_document(&self, prefix) || FAIL_IN(err, "%.300s:%zu", path, self.line);
    yaml_event_delete(&self.event);
    yaml_parser_delete(&self.parser);
    free(self.lines);
    free(path_copy);
    return ok;
}

bool yaml_read_file(const char *path, const char *prefix, assignments *into, error *err) {
    char *text = text_file_read(path, err);
    bool ok = text && yaml_read_text(text, path, prefix, into, err);
    free(text);
    return ok;
}
