#include "coordinator/report/table.h"

#include <string.h>

#include "common/text.h"

void table_add(table *self, const char *format, ...) {
    char text[1024];
    TEXT_FORMAT_PLAIN(text, format);
    self->cells = memory_reserve(self->cells, &self->capacity, self->count + 1, sizeof(char *));
    self->cells[self->count++] = text_copy(text);
}

void table_add_text(table *self, const char *text) {
    table_add(self, "%s", *text ? text : "-");
}

void table_add_titles(table *self, const char *titles) {
    for (const char *at = titles; *at; at += *at == '|') {
        int length = (int)strcspn(at, "|");
        table_add(self, "%.*s", length, at);
        at += length;
    }
}

static int width_of(const char *text) {
    int characters = 0;
    for (; *text; text++) {
        characters += (*text & 0xc0) != 0x80;
    }
    return characters;
}

void table_print(table *self, FILE *out) {
    size_t columns = strlen(self->sides);
    int *widths = memory_new(columns, sizeof(int));
    for (size_t i = 0; i < self->count; i++) {
        widths[i % columns] = MAX(widths[i % columns], width_of(self->cells[i]));
    }
    for (size_t i = 0; i < self->count; i++) {
        size_t column = i % columns;
        int padding = widths[column] - width_of(self->cells[i]);
        bool right = self->sides[column] == 'r', last = column + 1 == columns;
        fprintf(out, "%*s%s%*s%s", right ? padding : 0, "", self->cells[i],
                right || last ? 0 : padding, "", last ? "\n" : "  ");
        free(self->cells[i]);
    }
    free(widths);
    free(self->cells);
    *self = (table){.sides = self->sides};
}
