/* Trials as tables of text. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* A row for each trial. */
void trials_view_list(const json_t *trials, FILE *out);

/* A row for each operation of one trial of the job `stored`. */
void trials_view_operations(const json_t *stored, const json_t *trial, FILE *out);
