/* Removes the folders that killed jobs left on a target. */
#pragma once

#include "agent/load/clerk.h"
#include "common/memory.h"
#include "control.pb-c.h"

/* Looks at each folder that is named like a job's, and says in `report` what became of it. */
bool clean_target(clerk *self, const mount *target, const Msg__Clean *order, Msg__Cleaned *report,
                  arena *owner, error *err);
