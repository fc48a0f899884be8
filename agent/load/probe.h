/* Tries a workload's operations once each, so that what a target cannot do is known beforehand. */
#pragma once

#include "agent/load/clerk.h"
#include "control.pb-c.h"

/* Fails, naming them, if the mix has operations that the target does not support. Sets the sizes in
 * `opened` to what the target really moves in one request, which may be less than it says. */
bool probe_target(clerk *self, const mount *target, const handle *job_folder,
                  const Msg__Workload *workload, Msg__Opened *opened, error *err);
