/* Standard error: whole lines, and on a terminal one live line below them. */
#pragma once

#include <stdbool.h>

/* Writes one line, made plain, with one system call so that processes do not interleave. */
void log_line(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* The same after the date and time, for a program that runs for days. */
void log_dated(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Whether standard error is a terminal that can show a live line. */
bool log_is_live(void);

/* Replaces the live line. Empty text removes it. Does nothing unless log_is_live(). */
void log_live(const char *text);
