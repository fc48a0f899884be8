/* Small helpers for strings. */
#pragma once

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "common/error.h"

/* Returns formatted text, which the caller frees. */
char *text_format(const char *format, ...) __attribute__((format(printf, 1, 2), returns_nonnull));
char *text_copy(const char *text) __attribute__((returns_nonnull));

/* Formats onto the end of the string in `buffer`, as far as it fits. */
void text_append(char *buffer, size_t size_bytes, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Returns the length of the UTF-8 character that starts `text`, and gives its code. Zero means that
 * there is none, and `*character` is unchanged. */
size_t text_decode(const char *text, uint32_t *character);

/* Returns the length of the printable UTF-8 character that starts `text`, or zero. */
size_t text_printable_length(const char *text);

/* Replaces control characters and bytes that are not UTF-8 with '?', so that text from a user or
 * a server cannot drive a terminal or spoil JSON. */
void text_make_plain(char *text);

bool text_is_plain(const char *text);

/* In a function with variable arguments, formats them into the array `buffer`, made plain. */
#define TEXT_FORMAT_PLAIN(buffer, format)                     \
    do {                                                      \
        va_list arguments;                                    \
        va_start(arguments, format);                          \
        vsnprintf(buffer, sizeof(buffer), format, arguments); \
        va_end(arguments);                                    \
        text_make_plain(buffer);                              \
    } while (0)

/* Copies as much as fits, and makes it plain. */
void text_copy_plain(char *buffer, size_t size_bytes, const char *text);

/* Cuts white space off the end, and returns the first character that is not white space. */
char *text_trim(char *text);

/* Returns a copy with its ASCII letters in lower case, which the caller frees. */
char *text_lower(const char *text) __attribute__((returns_nonnull));

bool text_starts_with(const char *text, const char *prefix);

/* Returns the index of `word` among `words`, whatever its letter case, or -1. */
int text_find(const char *word, const char *const *words, size_t count);

typedef struct {
    char text[400];
} hint;

/* Returns " (did you mean X?)" if one of `words` is close to `word`. Failing that, it lists the
 * words if they are few, and is empty if they are many. */
hint text_hint(const char *word, const char *const *words, size_t count);

/* As text_find, but with -1 the error is `refusal`, the word and a hint. */
int text_choose(const char *word, const char *const *words, size_t count, const char *refusal,
                error *err);
