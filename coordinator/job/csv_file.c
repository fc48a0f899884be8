#include "coordinator/job/csv_file.h"

#include <string.h>

#include "common/text.h"
#include "coordinator/job/text_file.h"

#define SEPARATORS ",;\t"

enum {
    TITLE_LINES_MAX = 20,
    COLUMNS_MAX = 1000
};

typedef struct {
    const char *at;
    char separator;
    size_t line;
    /* The fields of the record last read, in `text`, which has room for the whole file. */
    char *text, *end;
    const char *fields[COLUMNS_MAX];
    size_t count;
} scanner;

static bool read_quoted(scanner *self, error *err) {
    for (self->at++; *self->at != '"' || self->at[1] == '"'; self->at++) {
        if (!*self->at) {
            return FAIL(err, "a quote opens here and never closes");
        }
        self->at += *self->at == '"';
        self->line += *self->at == '\n';
        *self->end++ = (char)(*self->at == '\n' ? ' ' : *self->at);
    }
    self->at++;
    return true;
}

/* Empty fields at the end are dropped, so a blank line has none. */
static bool read_record(scanner *self, error *err) {
    size_t filled = self->count = 0;
    do {
        char *field = self->end;
        self->at += strspn(self->at, " ");
        if (*self->at == '"' && !read_quoted(self, err)) {
            return false;
        }
        while (*self->at && *self->at != '\n' && *self->at != self->separator) {
            *self->end++ = *self->at++;
        }
        *self->end++ = '\0';
        field = text_trim(field);
        if (self->count == COLUMNS_MAX) {
            return FAIL(err, "a line has at most %d columns", COLUMNS_MAX);
        }
        self->fields[self->count++] = field;
        filled = *field ? self->count : filled;
    } while (*self->at == self->separator && self->at++);
    self->at += *self->at == '\n';
    self->line++;
    self->count = filled;
    return true;
}

/* Leaves the scanner just past the header. */
static bool find_header(scanner *self, const char *file, const char *needed, error *err) {
    hint suggestion = {""};
    size_t widest = 0, line = 1;
    for (size_t tried = 0; *file && tried < TITLE_LINES_MAX; line++) {
        for (const char *separator = SEPARATORS; *separator; separator++) {
            *self = (scanner){file, *separator, line, self->text, self->text, {0}, 0};
            if (!read_record(self, err) || self->count < 2) {
                continue;
            }
            if (text_find(needed, self->fields, self->count) >= 0) {
                return true;
            }
            suggestion =
                self->count > widest ? text_hint(needed, self->fields, self->count) : suggestion;
            widest = MAX(widest, self->count);
        }
        tried += *file != '\n';
        file += strcspn(file, "\n");
        file += *file == '\n';
    }
    return widest ? FAIL(err, "no column is called \"%.80s\"%s", needed, suggestion.text)
                  : FAIL(err,
                         "it needs a header line with a column for each factor, and one called "
                         "\"%.80s\"",
                         needed);
}

static void keep_record(const scanner *self, size_t line, csv_table *table, size_t capacities[2]) {
    size_t row = table->row_count++;
    table->cells =
        memory_reserve(table->cells, &capacities[0], row + 1, table->column_count * sizeof(char *));
    table->lines = memory_reserve(table->lines, &capacities[1], row + 1, sizeof(size_t));
    table->lines[row] = line;
    for (size_t i = 0; i < table->column_count; i++) {
        table->cells[row * table->column_count + i] = i < self->count ? self->fields[i] : "";
    }
}

static bool read_rows(scanner *self, csv_table *table, size_t file_bytes, size_t *line,
                      error *err) {
    size_t capacities[2] = {0};
    table->column_count = self->count;
    table->separator = self->separator;
    keep_record(self, self->line - 1, table, capacities);
    bool ok = true;
    while (ok && *self->at) {
        *line = self->line;
        ok = read_record(self, err) &&
             (self->count <= table->column_count ||
              FAIL(err, "it has %zu fields, and the header %zu%s", self->count, table->column_count,
                   self->separator == ',' ? "; a number with a comma in it needs quotes" : "")) &&
             (table->row_count * table->column_count <= file_bytes ||
              FAIL(err, "most lines lack most columns"));
        if (ok && self->count > 0) {
            keep_record(self, *line, table, capacities);
        }
    }
    arena_keep(&table->storage, table->cells);
    arena_keep(&table->storage, table->lines);
    return ok;
}

bool csv_read(const char *path, const char *needed, csv_table *table, error *err) {
    *table = (csv_table){0};
    char *file = text_file_read(path, err);
    if (!file) {
        return false;
    }
    scanner *self = arena_new(&table->storage, 1, sizeof *self);
    self->text = arena_new(&table->storage, strlen(file) + 2, 1);
    size_t line = 0;
    bool ok = (find_header(self, file, needed, err) || FAIL_IN(err, "%.300s", path)) &&
              (read_rows(self, table, strlen(file), &line, err) ||
               FAIL_IN(err, "%.300s:%zu", path, line));
    free(file);
    return ok;
}

const char *csv_cell(const csv_table *table, size_t row, size_t column) {
    return table->cells[row * table->column_count + column];
}
