/* What a testbed is doing at one moment, for its dashboard. */
#pragma once

#include "coordinator/testbed/testbed.h"

/* Returns `pool`, `queue` and `running`, which the caller owns. Its size does not grow with the
 * queue. docs/dashboard.md has the fields. */
json_t *snapshot_take(testbed *bench);
