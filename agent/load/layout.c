#include "agent/load/layout.h"

#include "common/memory.h"
#include "common/rng.h"
#include "common/workload.h"

/* Steps of 2^64 over the golden ratio, and of 2^64 times the fraction in the square root of 2.
 * Their multiples fill the unit square evenly. */
#define SIZE_STEP UINT64_C(0x9e3779b97f4a7c15)
#define POPULARITY_STEP UINT64_C(0x6a09e667f3bcc909)

enum {
    FOLDERS_MAX = 1000 * 1000,
    OBJECTS_MAX = 200 * 1000 * 1000,
    FITTING_ROUNDS = 24
};

/* A fraction is rounded up or down by the folder's own dice, so that totals scale smoothly. */
static uint32_t draw_count(const sampler *counts, uint64_t key, name_kind kind, double load) {
    rng source = {rng_derive(key, kind)};
    double count = sampler_at(counts, rng_unit(&source));
    return (uint32_t)fmin((count < 0 ? -count * load : count) + rng_unit(&source), OBJECTS_MAX + 1);
}

static void add_folder(layout *plan, size_t *capacity, folder_plan folder) {
    plan->folders = memory_reserve(plan->folders, capacity, plan->folder_count + 1, sizeof folder);
    plan->folders[plan->folder_count++] = folder;
}

static bool grow_tree(layout *plan, double load, error *err) {
    const Msg__Shape *shape = plan->shape;
    sampler files = sampler_make(shape->files), folders = sampler_make(shape->folders),
            symlinks = sampler_make(shape->symlinks);
    size_t capacity = 0;
    add_folder(plan, &capacity, (folder_plan){.key = 1, .level = 1});
    for (uint32_t i = 0; i < plan->folder_count && plan->folder_count <= FOLDERS_MAX; i++) {
        folder_plan here = plan->folders[i];
        here.files = draw_count(&files, here.key, NAME_FILE, load);
        here.symlinks = draw_count(&symlinks, here.key, NAME_SYMLINK, load);
        here.folders =
            here.level < shape->tree_depth ? draw_count(&folders, here.key, NAME_FOLDER, load) : 0;
        plan->folders[i] = here;
        plan->file_count += here.files;
        plan->symlink_count += here.symlinks;
        for (uint32_t j = 0; j < here.folders && plan->folder_count <= FOLDERS_MAX; j++) {
            add_folder(plan, &capacity,
                       (folder_plan){.key = rng_derive(rng_scramble(here.key), j),
                                     .parent = i,
                                     .ordinal = j,
                                     .level = here.level + 1});
        }
    }
    sampler_free(&files);
    sampler_free(&folders);
    sampler_free(&symlinks);
    return (plan->folder_count <= FOLDERS_MAX &&
            plan->file_count + plan->symlink_count <= OBJECTS_MAX) ||
           FAIL(err,
                "the file set would have more than %d folders or %d files; make it smaller with "
                "--fileset, or lower the workload's counts or tree_depth",
                FOLDERS_MAX, OBJECTS_MAX);
}

static bool can_be_positive(const Msg__Distribution *counts) {
    return counts->n_values != 1 || counts->values[0] != 0;
}

bool layout_init(layout *plan, const Msg__Shape *shape, double load, double size_factor,
                 error *err) {
    *plan = (layout){
        .shape = shape, .size_factor = size_factor, .file_size = sampler_make(shape->file_size)};
    if (!(load >= 0 && load < 1e15 && size_factor > 0 && size_factor < 1e15)) {
        return FAIL(err, "the file set's scale is out of range");
    }
    if (!grow_tree(plan, load, err)) {
        return false;
    }
    /* However small the scale, requests need something to act on. */
    if (plan->file_count == 0) {
        plan->file_count = plan->folders[0].files = 1;
    }
    if (plan->symlink_count == 0 && can_be_positive(shape->symlinks)) {
        plan->symlink_count = plan->folders[0].symlinks = 1;
    }
    return true;
}

void layout_free(layout *plan) {
    sampler_free(&plan->file_size);
    free(plan->folders);
    *plan = (layout){0};
}

uint32_t layout_count(const folder_plan *folder, name_kind kind) {
    return kind == NAME_FILE      ? folder->files
           : kind == NAME_SYMLINK ? folder->symlinks
           : kind == NAME_FOLDER  ? folder->folders
                                  : 0;
}

uint64_t layout_file_bytes(const layout *plan, const folder_plan *folder, uint32_t ordinal) {
    double share = rng_bits_to_unit(folder->key + ordinal * SIZE_STEP);
    double exact = sampler_at(&plan->file_size, share) * plan->size_factor;
    uint64_t size_bytes = (uint64_t)round(fmin(exact, FILE_SIZE_MAX_BYTES));
    uint64_t block_bytes = plan->shape->block_bytes;
    return block_bytes ? roundup(MAX(size_bytes, 1), block_bytes) : size_bytes;
}

double layout_popularity_share(const folder_plan *folder, uint32_t ordinal) {
    return rng_bits_to_unit(rng_scramble(folder->key) + ordinal * POPULARITY_STEP);
}

static bool describe(const Msg__Shape *shape, double load, double size_factor, Msg__Layout *into,
                     error *err) {
    layout plan;
    bool ok = layout_init(&plan, shape, load, size_factor, err);
    double size_bytes = 0;
    for (size_t i = 0; ok && i < plan.folder_count; i++) {
        for (uint32_t j = 0; j < plan.folders[i].files; j++) {
            size_bytes += (double)layout_file_bytes(&plan, &plan.folders[i], j);
        }
    }
    msg__layout__init(into);
    into->load = load;
    into->size_factor = size_factor;
    into->files = plan.file_count;
    into->folders = plan.folder_count;
    into->symlinks = plan.symlink_count;
    into->size_bytes = (uint64_t)fmin(size_bytes, 0x1p62);
    layout_free(&plan);
    return ok;
}

bool layout_choose(const Msg__Shape *shape, double load, Msg__Layout *chosen, error *err) {
    if (shape->size_bytes == 0) {
        return describe(shape, load, 1, chosen, err);
    }
    bool scale_counts = shape_follows_load(shape);
    double wanted = (double)shape->size_bytes, best_miss = INFINITY;
    double scale = 1, too_small = 0, too_large = INFINITY;
    for (int round = 0; round < FITTING_ROUNDS && best_miss > 0.002 * wanted; round++) {
        Msg__Layout tried;
        if (!describe(shape, scale_counts ? scale : 1, scale_counts ? 1 : scale, &tried, err)) {
            return false;
        }
        double size_bytes = (double)tried.size_bytes;
        if (fabs(size_bytes - wanted) < best_miss) {
            best_miss = fabs(size_bytes - wanted);
            *chosen = tried;
        }
        if (size_bytes == 0) {
            return FAIL(err, "the workload's files are empty, so no number of them has a size; "
                             "use --fileset self-scaling");
        }
        *(size_bytes < wanted ? &too_small : &too_large) = scale;
        /* Size is nearly in proportion to scale. Where it is not, halve the range instead. */
        scale = fmax(scale * fmin(wanted / size_bytes, 1000), 1e-12);
        if (scale <= too_small || scale >= too_large) {
            scale = too_small > 0 ? sqrt(too_small * too_large) : scale;
        }
    }
    return true;
}
