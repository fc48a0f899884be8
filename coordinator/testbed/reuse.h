/* With `reuse`, takes into a job of many points those that earlier jobs measured just as it would.
 */
#pragma once

#include "coordinator/testbed/record.h"

/* Adds them to a record that has no points yet: the latest for each setting and pass, from as many
 * of the targets that suit the job as it may use, and of those the ones that have most. */
bool reuse_points(record *account, const pool *hardware, error *err);
