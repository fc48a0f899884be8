/* A time as a user types it. */
#pragma once

#include "common/units.h"

/* Reads a year, a month, a day, a minute or a second in UTC, as in 2026-04-30T14:00, or an age
 * counted back from `now_s`, such as 30d. Gives as much of history's spelling as was meant. */
bool moment_parse(const char *text, double now_s, label *time, error *err);
