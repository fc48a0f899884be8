/* JSON for a program to read, which is harmless on a terminal too. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* With jansson's `flags`. Every character that is not printable is written as an escape. */
void json_view_print(const json_t *value, size_t flags, FILE *out);
