/* Makes a lane's share of a file set on the target, and learns its handles. */
#pragma once

#include "agent/load/clerk.h"
#include "agent/load/share.h"

/* Lanes may do this at the same time, in any order. With `reconcile`, objects are looked up first,
 * and only what is missing or of the wrong size is written. Data is stable when it returns. */
bool builder_build(clerk *self, const layout *plan, const handle *job_folder, share *part,
                   bool reconcile, error *err);

/* Commits what the last trial left unstable, so that writing it back does not fall on the next. */
bool builder_settle(clerk *self, share *part, error *err);
