/* A job's JSON, as text for a person. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "common/units.h"

/* Prints `text` made plain: from history or a peer, it is trusted no more than any other. */
void text_view_line(FILE *out, const char *prefix, const char *text);

/* The answer, the caveats, and a table of the trials or, for a load, of the operations. */
void text_view_result(const json_t *job, FILE *out);

/* A few words: "ok", "saturated (mean)", "invalid". */
label text_view_verdict(const json_t *trial);
