#include "agent/load/share.h"

#include <assert.h>

#include "common/memory.h"
#include "common/workload.h"

/* An object is held by every lane if it outweighs this part of one lane's total. */
#define HEAVY_FRACTION (1.0 / 128)

/* Walks over all objects of one kind, in the order of the layout. */
typedef struct {
    const layout *plan;
    name_kind kind;
    sampler popularity;
    /* Zipf's ranks are the positions times a stride, so that rank says nothing about place. */
    uint64_t count, stride;
    /* The object that it stands at. */
    uint32_t folder, ordinal;
    double weight;
} census;

static uint64_t greatest_divisor(uint64_t a, uint64_t b) {
    while (b) {
        uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

static census census_make(const layout *plan, name_kind kind, const Msg__Distribution *popularity) {
    census walk = {.plan = plan, .kind = kind, .popularity = sampler_make(popularity)};
    walk.count = kind == NAME_FILE      ? plan->file_count
                 : kind == NAME_SYMLINK ? plan->symlink_count
                                        : plan->folder_count;
    walk.stride = (uint64_t)(0.7548776662 * (double)walk.count) + 1;
    while (walk.count > 0 && greatest_divisor(walk.stride, walk.count) != 1) {
        walk.stride++;
    }
    return walk;
}

/* Moves to `position`, which is zero or the one after the last. Returns false past the end. */
static bool census_visit(census *walk, uint64_t position) {
    if (position >= walk->count) {
        return false;
    }
    const folder_plan *folders = walk->plan->folders;
    if (walk->kind == NAME_FOLDER) {
        walk->folder = folders[position].parent;
        walk->ordinal = folders[position].ordinal;
    } else {
        walk->folder = position ? walk->folder : 0;
        walk->ordinal = position ? walk->ordinal + 1 : 0;
        for (; walk->ordinal >= layout_count(&folders[walk->folder], walk->kind); walk->folder++) {
            walk->ordinal = 0;
        }
    }
    const Msg__Distribution *popularity = walk->popularity.distribution;
    uint64_t rank = (position * walk->stride + walk->count / 2) % walk->count + 1;
    walk->weight = popularity->family == MSG__DISTRIBUTION__FAMILY__ZIPF
                       ? pow((double)rank, -popularity->shape)
                       : sampler_at(&walk->popularity,
                                    layout_popularity_share(&folders[walk->folder], walk->ordinal));
    return true;
}

static double total_weight(census *walk) {
    double total = 0;
    for (uint64_t position = 0; census_visit(walk, position); position++) {
        total += walk->weight;
    }
    return total;
}

/* Deals the objects to the lanes, and returns how many `lane` gets. It writes their weights and
 * the objects themselves, each unless the room for them is NULL. */
static uint32_t deal(census *walk, lane_place lane, double total, double *weights, object *items) {
    assert(lane.count > 0);
    /* Without any weight, or with folders, everything is held by everyone. */
    double heavy = walk->kind == NAME_FOLDER ? 0 : total / lane.count * HEAVY_FRACTION;
    double *held = memory_new(lane.count, sizeof(double)), average = 0;
    uint32_t count = 0, next = 0;
    for (uint64_t position = 0; census_visit(walk, position); position++) {
        bool shared = walk->weight >= heavy;
        for (uint32_t passed = 0; !shared && held[next] > average && passed < lane.count;
             passed++) {
            next = (next + 1) % lane.count;
        }
        uint32_t owner = shared ? (uint32_t)(position % lane.count) : next;
        if (!shared) {
            held[owner] += walk->weight;
            average += walk->weight / lane.count;
        }
        if (!shared && owner != lane.index) {
            continue;
        }
        if (weights) {
            weights[count] = shared ? walk->weight / lane.count : walk->weight;
        }
        if (items) {
            items[count] = (object){
                .folder = walk->folder, .ordinal = walk->ordinal, .owned = owner == lane.index};
        }
        count++;
    }
    free(held);
    return count;
}

/* The weights are gone before the objects come, which keeps the peak of memory down. */
static object_set take_objects(const layout *plan, name_kind kind,
                               const Msg__Distribution *popularity, lane_place lane) {
    census walk = census_make(plan, kind, popularity);
    double total = total_weight(&walk);
    object_set set = {.count = deal(&walk, lane, total, NULL, NULL)};
    if (set.count > 0) {
        double *weights = memory_new(set.count, sizeof(double));
        deal(&walk, lane, total, weights, NULL);
        set.popular = picker_make(weights, set.count);
        free(weights);
        set.items = memory_new(set.count, sizeof(object));
        deal(&walk, lane, total, NULL, set.items);
    }
    sampler_free(&walk.popularity);
    return set;
}

share *share_new(const layout *plan, const Msg__Workload *workload, lane_place lane) {
    share *part = memory_new(1, sizeof *part);
    part->files = take_objects(plan, NAME_FILE, workload->file_popularity, lane);
    part->folders = take_objects(plan, NAME_FOLDER, workload->folder_popularity, lane);
    part->symlinks = take_objects(plan, NAME_SYMLINK, workload->symlink_popularity, lane);
    double owned_bytes = 0;
    for (uint32_t i = 0; i < part->files.count; i++) {
        object *file = &part->files.items[i];
        file->size_bytes = layout_file_bytes(plan, &plan->folders[file->folder], file->ordinal);
        owned_bytes += file->owned ? (double)file->size_bytes : 0;
    }
    part->growth = weighted_set_make(workload_appends(workload) ? part->files.count : 0);
    part->growth_limit_bytes = (uint64_t)fmin(owned_bytes * SHARE_GROWTH_FRACTION, 0x1p50);
    return part;
}

static void free_objects(object_set *set) {
    free(set->items);
    picker_free(&set->popular);
}

void share_destroy(share **part) {
    if (*part) {
        free_objects(&(*part)->files);
        free_objects(&(*part)->folders);
        free_objects(&(*part)->symlinks);
        weighted_set_free(&(*part)->growth);
        free(*part);
        *part = NULL;
    }
}
