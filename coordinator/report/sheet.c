#include "coordinator/report/sheet.h"

#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/report/csv_view.h"
#include "coordinator/report/json_view.h"
#include "coordinator/report/table.h"

enum {
    CELL_MAX_BYTES = 80,
    /* Where it has the line to itself. */
    ONLY_CELL_MAX_BYTES = 1000
};

struct sheet {
    const json_t *columns;
    sheet_format format;
    FILE *out;
    size_t row_count;
    table lines;
    char *sides;
    bool has_cut;
};

static void add_cell(sheet *self, const json_t *value) {
    const char *text = json_string_value(value);
    double number = json_number_value(value);
    if (json_is_integer(value)) {
        table_add(&self->lines, "%lld", json_integer_value(value));
    } else if (json_is_real(value)) {
        table_add(&self->lines, fabs(number) >= 1e5 && fabs(number) < 1e15 ? "%.0f" : "%.6g",
                  number);
    } else if (text) {
        size_t most = json_array_size(self->columns) > 1 ? CELL_MAX_BYTES : ONLY_CELL_MAX_BYTES;
        size_t length = strnlen(text, most);
        while (length > 0 && (text[length] & 0xc0) == 0x80) {
            length--;
        }
        self->has_cut |= text[length] != '\0';
        table_add(&self->lines, "%.*s%s", (int)length, text, text[length] ? "..." : "");
    } else {
        table_add(&self->lines, "-");
    }
}

sheet *sheet_new(const json_t *columns, sheet_format format, FILE *out) {
    size_t count = json_array_size(columns);
    sheet *self = memory_new(1, sizeof *self);
    *self = (sheet){columns, format, out, .sides = memset(memory_new(count + 1, 1), 'l', count)};
    self->lines.sides = self->sides;
    if (format == SHEET_CSV) {
        csv_view_line(columns, out);
    }
    for (size_t i = 0; format == SHEET_TABLE && i < count; i++) {
        add_cell(self, json_array_get(columns, i));
    }
    return self;
}

static void print_object(const sheet *self, const json_t *values) {
    json_t *object = json_object();
    for (size_t i = 0; i < json_array_size(self->columns); i++) {
        json_object_set(object, text_at(self->columns, i), json_array_get(values, i));
    }
    fputs(self->row_count ? ",\n  " : "[\n  ", self->out);
    json_view_print(object, 0, self->out);
    json_decref(object);
}

void sheet_add(sheet *self, const json_t *values) {
    if (self->format == SHEET_CSV) {
        csv_view_line(values, self->out);
    } else if (self->format == SHEET_JSON) {
        print_object(self, values);
    }
    for (size_t i = 0; self->format == SHEET_TABLE && self->sides[i]; i++) {
        add_cell(self, json_array_get(values, i));
        if (json_is_number(json_array_get(values, i))) {
            self->sides[i] = 'r';
        }
    }
    self->row_count++;
}

bool sheet_finish(sheet **self_pointer) {
    sheet *self = *self_pointer;
    if (self->format == SHEET_JSON) {
        fputs(self->row_count ? "\n]\n" : "[]\n", self->out);
    } else if (self->format == SHEET_TABLE) {
        table_print(&self->lines, self->out);
    }
    bool has_cut = self->has_cut;
    free(self->sides);
    free(self);
    *self_pointer = NULL;
    return has_cut;
}
