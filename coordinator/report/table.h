/* Columns of text, lined up. */
#pragma once

#include <stdio.h>

#include "common/memory.h"

typedef struct {
    /* A letter for each column: 'l' or 'r', for the side that it is aligned to. */
    const char *sides;
    char **cells;
    size_t count, capacity;
} table;

/* Adds the next cell, made plain. A row ends when it has a cell for each column. */
void table_add(table *self, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Adds `text`, or a dash if it is empty. */
void table_add_text(table *self, const char *text);

/* Adds a cell for each part of `titles`, which are separated by '|'. */
void table_add_titles(table *self, const char *titles);

/* Prints the table, and frees its cells. */
void table_print(table *self, FILE *out);
