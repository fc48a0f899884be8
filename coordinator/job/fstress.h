/* Workloads in Fstress's format: a folder with a file for each distribution. */
#pragma once

#include "coordinator/job/job.h"

/* Adds assignments for the files that the folder has. As in Fstress, the rest stay as in sfs97. */
bool fstress_read(const char *folder, assignments *into, error *err);
