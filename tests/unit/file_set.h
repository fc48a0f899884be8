/* A workload's file set, planned as an agent plans it. */
#pragma once

#include "agent/load/share.h"
#include "coordinator/job/job.h"

typedef struct {
    job *settings;
    Msg__Layout chosen;
    layout plan;
    /* For each folder, how many files the folders before it hold. */
    size_t *files_before;
} file_set;

/* `workload` and `fileset` are spelled as in a job file. Only a self-scaling set heeds `load`. */
file_set file_set_make(const char *workload, const char *fileset, double load);
void file_set_free(file_set *set);

share *file_set_share(const file_set *set, uint32_t lane_index, uint32_t lane_count);

/* The file's place among all the files of the set. */
size_t file_set_index(const file_set *set, const object *file);
