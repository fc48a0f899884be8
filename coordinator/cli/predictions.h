/* What predict shares with compare. */
#pragma once

#include "coordinator/cli/command.h"

/* What --set gave, as an object of text, which the caller owns. */
json_t *predictions_levels(const invocation *given);
