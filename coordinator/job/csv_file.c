#include "coordinator/job/csv_file.h"

#include <string.h>

#include "common/log.h"
#include "common/text.h"
#include "common/text_file.h"
#include "common/units.h"
#include "coordinator/job/csv_numbers.h"

#define SEPARATORS ",;\t"
/* Excel's way to name the separator, on the first line. */
#define DECLARATION "sep="

enum {
    FILE_MAX_BYTES = 64 << 20,
    RECORD_MAX_BYTES = 256 << 10,
    TITLE_LINES_MAX = 100,
    LOOKAHEAD_RECORDS = 4,
    COLUMNS_MAX = 1000,
    CELLS_MAX = 10000000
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

bool csv_is_formula(const char *text) {
    /* The full-width forms, which East Asian spreadsheets take as the same. */
    static const char *const wide[] = {"\uff1d", "\uff0b", "\uff0d", "\uff20"};
    bool found = *text && strchr("=+-@", *text);
    for (size_t i = 0; i < COUNT_OF(wide); i++) {
        found |= text_starts_with(text, wide[i]);
    }
    return found;
}

static void drop_apostrophes(char *field) {
    bool starts_cell = true;
    for (const char *from = field; (*field = *from); from++) {
        field +=
            !(starts_cell && *from == '\'' && csv_is_formula(from + 1 + strspn(from + 1, " \"")));
        starts_cell = *from == ';';
    }
}

/* `start` is that of the record. */
static bool read_quoted(scanner *self, const char *start, error *err) {
    for (self->at++; *self->at != '"' || self->at[1] == '"'; self->at++) {
        if (!*self->at || self->at - start > RECORD_MAX_BYTES) {
            return FAIL(err, "a quote opens here and never closes");
        }
        self->at += *self->at == '"';
        self->line += *self->at == '\n';
        *self->end++ = (char)(*self->at == '\n' ? ' ' : *self->at);
    }
    self->at++;
    return true;
}

/* Most fields have no space and no apostrophe, and looking costs less than calling. */
static char *tidy(char *field) {
    const char *at = field;
    while ((unsigned char)*at > ' ' && *at != '\'') {
        at++;
    }
    if (*at) {
        field = text_trim(field);
        drop_apostrophes(field);
    }
    return field;
}

/* Empty fields at the end are dropped, so a blank line has none. */
static bool read_record(scanner *self, error *err) {
    const char *start = self->at;
    size_t filled = self->count = 0;
    do {
        char *field = self->end;
        while (*self->at == ' ' && self->at - start <= RECORD_MAX_BYTES) {
            self->at++;
        }
        if (*self->at == '"' && !read_quoted(self, start, err)) {
            return false;
        }
        while (*self->at && *self->at != '\n' && *self->at != self->separator) {
            if (self->at - start >= RECORD_MAX_BYTES) {
                return FAIL(err, "a line has at most %d KiB", RECORD_MAX_BYTES >> 10);
            }
            *self->end++ = *self->at++;
        }
        *self->end++ = '\0';
        field = tidy(field);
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

static void skip_empty_lines(const char **at, size_t *line) {
    size_t count = strspn(*at, "\n");
    *at += count;
    *line += count;
}

/* Where a record may start, and how to split it. */
typedef struct {
    const char *at;
    size_t line;
    char separator;
} position;

static bool read_record_at(scanner *self, position place, error *err) {
    self->at = place.at;
    self->line = place.line;
    self->separator = place.separator;
    self->end = self->text;
    return read_record(self, err);
}

/* A title may hold the name of a column, but it is narrower than what follows it. */
static bool is_narrower_than_next(scanner *self) {
    size_t count = self->count;
    bool ok = true;
    for (size_t i = 0; ok && self->count <= count && i < LOOKAHEAD_RECORDS; i++) {
        skip_empty_lines(&self->at, &self->line);
        ok = *self->at && read_record(self, &(error){""});
    }
    return ok && self->count > count;
}

/* Returns the separators to try. */
static const char *read_declaration(const char *file, char declared[2]) {
    const char *at = file + (*file == '"');
    if (strncasecmp(at, DECLARATION, strlen(DECLARATION)) != 0) {
        return SEPARATORS;
    }
    declared[0] = at[strlen(DECLARATION)];
    return strchr("\n\" ", declared[0]) ? SEPARATORS : declared;
}

static bool find_header(scanner *self, const char *file, const char *path, const char *needed,
                        position *found, error *err) {
    char declared[2] = "";
    const char *separators = read_declaration(file, declared);
    error_set(err,
              "%.300s: it needs a header line with a column for each factor, and one called "
              "\"%.80s\"",
              path, needed);
    size_t widest = 1, found_width = 1;
    position place = {file, 1, 0};
    for (size_t tried = 0; *place.at && tried < TITLE_LINES_MAX; tried++) {
        for (const char *separator = separators; *separator; separator++) {
            place.separator = *separator;
            error fault;
            if (!read_record_at(self, place, &fault)) {
                if (widest == 1) {
                    error_set(err, "%.300s:%zu: %.200s", path, place.line, fault.message);
                    widest = SIZE_MAX;
                }
            } else if (self->count > found_width &&
                       text_find(needed, self->fields, self->count) >= 0) {
                *found = place;
                found_width = self->count;
                if (!is_narrower_than_next(self)) {
                    return true;
                }
            } else if (self->count > widest) {
                widest = self->count;
                error_set(err, "%.300s:%zu: no column is called \"%.80s\"%s", path, place.line,
                          needed, text_hint(needed, self->fields, self->count).text);
            }
        }
        place.at = strchrnul(place.at, '\n');
        skip_empty_lines(&place.at, &place.line);
    }
    return found->at != NULL;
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

/* Rows with nothing in them take as long to read, so they count against all but `rows_max`. */
static bool check_room(const csv_table *table, size_t read_count, size_t rows_max, error *err) {
    if (read_count > CSV_ROWS_MAX || table->row_count > rows_max + 1) {
        return FAIL(err, "this table can have at most %s rows",
                    units_show(UNIT_COUNT, (double)rows_max).text);
    }
    return read_count * table->column_count <= CELLS_MAX ||
           FAIL(err, "a table has at most %s cells", units_show(UNIT_COUNT, CELLS_MAX).text);
}

static bool read_rows(scanner *self, position header, size_t rows_max, csv_table *table,
                      error *err) {
    size_t capacities[2] = {0}, line = header.line;
    bool ok = read_record_at(self, header, err);
    table->column_count = self->count;
    table->separator = self->separator;
    keep_record(self, line, table, capacities);
    skip_empty_lines(&self->at, &self->line);
    for (size_t count = 1; ok && *self->at; count++) {
        line = self->line;
        ok = read_record(self, err) &&
             (self->count <= table->column_count ||
              FAIL(err, "it has %zu fields, and the header %zu%s", self->count, table->column_count,
                   self->separator == ',' ? "; a number with a comma in it needs quotes" : ""));
        if (ok && self->count > 0) {
            keep_record(self, line, table, capacities);
        }
        ok = ok && check_room(table, count, rows_max, err);
        skip_empty_lines(&self->at, &self->line);
    }
    arena_keep(&table->storage, table->cells);
    arena_keep(&table->storage, table->lines);
    return ok || FAIL_IN(err, "%.300s:%zu", table->path, line);
}

/* Unless another row starts with the same word, which makes it a level. */
static void drop_totals(csv_table *table) {
    static const char *const words[] = {"total", "totals", "grand total"};
    size_t last = table->row_count - 1;
    const char *first = csv_cell(table, last, 0);
    bool is_total = last > 2 && text_find(first, words, COUNT_OF(words)) >= 0;
    for (size_t row = 1; is_total && row < last; row++) {
        is_total = strcasecmp(csv_cell(table, row, 0), first) != 0;
    }
    if (is_total) {
        log_line("Warning: %.300s:%zu: the row \"%s\" is left out.", table->path,
                 table->lines[last], first);
        table->row_count--;
    }
}

bool csv_read(const char *path, const char *needed, size_t rows_max, csv_table *table, error *err) {
    *table = (csv_table){.path = path};
    char *file = text_file_read(path, FILE_MAX_BYTES, err);
    if (!file) {
        return false;
    }
    scanner *self = arena_new(&table->storage, 1, sizeof *self);
    self->text = arena_new(&table->storage, strlen(file) + 2, 1);
    position header = {0};
    error why;
    bool ok =
        (find_header(self, file, path, needed, &header, &why) || FAIL(err, "%s", why.message)) &&
        read_rows(self, header, rows_max, table, err) &&
        (table->row_count > 1 || FAIL(err, "%.300s has a header and no rows", path));
    free(file);
    if (ok) {
        drop_totals(table);
        csv_take_census(table);
    }
    return ok;
}

const char *csv_cell(const csv_table *table, size_t row, size_t column) {
    return table->cells[row * table->column_count + column];
}

bool csv_find_column(const csv_table *table, const char *name, size_t *column, error *err) {
    int index = text_find(name, table->cells, table->column_count);
    if (index < 0) {
        return FAIL(err, "%.300s:%zu: no column is called \"%.80s\"%s", table->path,
                    table->lines[0], name, text_hint(name, table->cells, table->column_count).text);
    }
    *column = (size_t)index;
    return text_find(name, table->cells + index + 1, table->column_count - *column - 1) < 0 ||
           FAIL(err, "%.300s:%zu: two columns are called \"%.80s\"", table->path, table->lines[0],
                name);
}

bool csv_fail_at(const csv_table *table, size_t row, size_t column, error *err) {
    return FAIL_IN(err, "%.300s:%zu: %.80s", table->path, table->lines[row],
                   csv_cell(table, 0, column));
}
