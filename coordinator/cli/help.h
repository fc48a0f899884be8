/* The text of --help, from the tables of commands and keys. */
#pragma once

#include "coordinator/cli/command.h"

void help_overview(FILE *out);
void help_command(const command *chosen, FILE *out);
