/*
 * Which folders, files and symlinks a file set has, and how large each file is.
 *
 * It follows from the shape, the load and the size factor alone, and not from a job's seed: every
 * agent works it out for itself, and two jobs with the same settings see the same file set. A
 * higher load only adds objects. Sizes are spread evenly over their distribution's quantiles
 * instead of being drawn at random, so that even a small file set matches it.
 */
#pragma once

#include "agent/load/names.h"
#include "agent/load/sampler.h"
#include "common/error.h"

typedef struct {
    /* Seeds everything in this folder. It depends on the folder's path alone. */
    uint64_t key;
    uint32_t parent, ordinal, level;
    uint32_t files, symlinks, folders;
} folder_plan;

typedef struct {
    const Msg__Shape *shape;
    double size_factor;
    sampler file_size;
    /* Level by level. The first is the job's folder itself. */
    folder_plan *folders;
    size_t folder_count;
    uint64_t file_count, symlink_count;
} layout;

/* Fails if the file set is too large to hold. `shape` outlives the layout. Free it either way. */
bool layout_init(layout *plan, const Msg__Shape *shape, double load, double size_factor,
                 error *err);
void layout_free(layout *plan);

/* How many objects of `kind` the folder holds. */
uint32_t layout_count(const folder_plan *folder, name_kind kind);
uint64_t layout_file_bytes(const layout *plan, const folder_plan *folder, uint32_t ordinal);

/* A number between 0 and 1 for an object, independent of the one that chose its size. */
double layout_popularity_share(const folder_plan *folder, uint32_t ordinal);

/* Describes the file set that comes nearest to the shape's size or, if it has none, the one for
 * `load`. Counts are scaled if they follow the load, and file sizes otherwise. */
bool layout_choose(const Msg__Shape *shape, double load, Msg__Layout *chosen, error *err);
