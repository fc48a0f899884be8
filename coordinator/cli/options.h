/* The flags that a command takes: its options, and the job keys of its studies. */
#pragma once

#include "coordinator/cli/command.h"
#include "coordinator/job/keys.h"

typedef struct {
    /* Without its dashes. */
    const char *name;
    /* NULL for a switch. */
    const char *placeholder;
    const char *help;
    /* The job key that it sets or, if that is NULL, the option that it is. */
    const job_key *key;
    option which;
} flag;

/* Returns the command's flags, which the caller frees. */
flag *options_of(const command *chosen, size_t *count);

/* Reads the arguments after the command's name. The caller clears `given->keys`. */
bool options_parse(const command *chosen, char **arguments, invocation *given, error *err);
