/* A working folder for tests that read files. */
#pragma once

#include <stddef.h>

/* A group's set-up and tear-down: the tests between them run in a new, empty folder. */
int enter_new_folder(void **state);
int remove_folder(void **state);

/* Both make the folder that holds `path`, if it is missing. */
void write_bytes(const char *path, const void *data, size_t size_bytes);
void write_text(const char *path, const char *text);
