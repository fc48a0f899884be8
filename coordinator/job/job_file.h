/* Writing job files. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* Prints `text` so that YAML reads it back as that text, in a list too. */
void job_file_print_text(const char *text, FILE *out);

/* Prints a line for each of a stored job's settings, after `indent`. */
void job_file_print(const json_t *settings, const char *indent, FILE *out);
