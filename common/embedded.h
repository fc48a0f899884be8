/* Text files that the build copies into a program. */
#pragma once

/* A table of these is in order of name, and ends with a NULL name. */
typedef struct {
    const char *name;
    const char *text;
} embedded_file;

/* Returns the text of the file called `name`, or NULL. */
const char *embedded_find(const embedded_file *table, const char *name);
