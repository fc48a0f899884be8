/* The log of calls: one JSON object a line. Its times are CLOCK_MONOTONIC's. */
#ifndef RELAY_CALL_LOG_H
#define RELAY_CALL_LOG_H

#include "call.h"

#include <stdio.h>

void call_log_write(FILE *log, const call *request, uint32_t client_id, bool is_repeat,
                    int64_t arrival_ns);

/* Prints a JSON string in which each byte is the character of that number. */
void print_json_string(FILE *out, span text);

#endif
