/* `analyze coverage`: compares benchmarks from CSV files and stored jobs. */
#pragma once

#include "coordinator/cli/command.h"

/* The sources are the operands after the first, and --response is given. */
command_function command_coverage;
