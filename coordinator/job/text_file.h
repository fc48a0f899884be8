/* The one place that reads a file that a user wrote. */
#pragma once

#include "common/error.h"

enum {
    TEXT_FILE_MAX_BYTES = 4 << 20
};

/* Returns the file as UTF-8 with no byte-order mark, which the caller frees, or NULL. It may be in
 * UTF-8 or UTF-16, with comments in any code page. Line ends become "\n", and no-break spaces
 * become spaces. */
char *text_file_read(const char *path, error *err);
