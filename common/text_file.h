/*
 * The one place that reads a file that a user wrote.
 *
 * The text may be in UTF-8, UTF-16 or UTF-32. Failing those it is taken for Windows-1252, with a
 * line on standard error, since that is a guess. Each function returns it as UTF-8, which the
 * caller frees, or NULL. Byte-order marks are gone, lines end in "\n", and no-break spaces and
 * minus signs are ASCII.
 */
#pragma once

#include <stdio.h>

#include "common/error.h"

enum {
    /* For a file of settings, as against one of data. */
    TEXT_FILE_MAX_BYTES = 4 << 20
};

char *text_file_read(const char *path, size_t max_bytes, error *err);

/* The same for what is left of an open file. `name` is for messages. */
char *text_file_read_stream(FILE *file, const char *name, size_t max_bytes, error *err);
