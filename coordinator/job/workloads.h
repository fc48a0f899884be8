/* The built-in workloads, and finding the one that a job names. */
#pragma once

#include "coordinator/job/job.h"

enum {
    BUILT_INS_MAX = 32
};

typedef struct {
    char name[32];
    /* Its file, whose first line is a comment that describes it. */
    const char *text;
} built_in;

/* Returns how many there are. */
size_t workloads_list(built_in list[BUILT_INS_MAX]);

/* Returns the file of the built-in called `name`, or NULL with a suggestion. */
const char *workloads_text(const char *name, error *err);

/* Adds the assignments that `base` stands for: those of sfs97, then those of the workloads that it
 * is based on, then its own. Its value is a built-in's name, or the path of a file or a folder. */
bool workloads_expand(const assignment *base, assignments *into, error *err);

/* Whether some key in `given` alters the workload. */
bool workloads_are_changed(const assignments *given);

/* What history calls such a workload. The caller frees it. */
char *workloads_changed_name(const char *name);
