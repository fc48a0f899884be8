/* The names inside a job's folder: a letter for the kind, then a number in 11 hex digits. */
#pragma once

#include "agent/request.h"

typedef enum {
    NAME_FILE = 'f',
    NAME_FOLDER = 'd',
    NAME_SYMLINK = 'l',
    /* What a trial makes and removes. */
    NAME_SCRATCH = 's',
    NAME_SCRATCH_FOLDER = 't'
} name_kind;

enum {
    NAME_LENGTH = 12
};

static inline void name_set(entry_name *name, name_kind kind, uint64_t number) {
    name->length = NAME_LENGTH;
    name->text[0] = (char)kind;
    for (size_t i = NAME_LENGTH - 1; i > 0; i--, number >>= 4) {
        name->text[i] = "0123456789abcdef"[number & 0xf];
    }
    name->text[NAME_LENGTH] = '\0';
}

/* Returns false for a name that nfspeak would not have given. */
bool name_parse(const char *text, size_t length, name_kind *kind, uint64_t *number);

/* Any text of fewer than NAME_SIZE bytes. */
entry_name name_of(const char *text);

/* Whether the first `length` bytes of `text` are lower-case hex digits. */
bool name_is_hex(const char *text, size_t length);
