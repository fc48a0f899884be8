/* A failure as a value. It gains context on its way up, and is printed once, at the top. */
#pragma once

#include <stdbool.h>

typedef struct {
    char message[1024];
} error;

void error_set(error *err, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Puts the formatted text and ": " before the message. */
void error_prefix(error *err, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Both are false, for `return FAIL(err, ...)`. */
#define FAIL(err, ...) (error_set(err, __VA_ARGS__), false)
#define FAIL_IN(err, ...) (error_prefix(err, __VA_ARGS__), false)
