/* The line protocol: a command on standard input, and one line of JSON in answer. */
#ifndef RELAY_CONTROL_H
#define RELAY_CONTROL_H

#include "relay.h"

/* Reads standard input and obeys each whole line. `pending` keeps the start of the next.
 * Returns false at the end of the input. */
bool control_on_input(relay *target, buffer *pending);

/* Starts a new log of calls. Returns false, with errno set, if it cannot. */
bool control_open_log(relay *target, const char *path);

void control_print_counts(const relay *target);
void control_print_help(FILE *out);

#endif
