/*
 * Each object is one errand: make it or look it up, and then bring a file to its planned size.
 * Whichever lane comes first makes a shared object, and its owner fills it, so lanes never wait
 * for each other. A file is written from front to back, so one that was cut short has no holes.
 */
#include "agent/load/builder.h"

#include "common/memory.h"

enum {
    /* For progress: making an object counts as much as writing this. */
    OBJECT_WORK_BYTES = 32 << 10,
    WRITE_MAX_BYTES = 256 << 10,
    RESTARTS_MAX = 6
};

typedef struct {
    clerk *clerk;
    share *part;
    object_set *set;
    name_kind kind;
    bool reconcile;
    rng data;
} building;

static errand_state ask_by_name(const building *site, errand *chain, bool make) {
    const object *item = &site->set->items[chain->item];
    operation op = !make                       ? OP_LOOKUP
                   : site->kind == NAME_FILE   ? OP_CREATE
                   : site->kind == NAME_FOLDER ? OP_MKDIR
                                               : OP_SYMLINK;
    errand_ask(chain, op, &site->part->folders.items[item->folder].handle);
    name_set(&chain->request.name, site->kind, item->ordinal);
    return ERRAND_GOES_ON;
}

static errand_state write_from(building *site, errand *chain, uint64_t offset_bytes) {
    const object *file = &site->set->items[chain->item];
    uint32_t most_bytes = MIN(site->clerk->max_write_bytes, WRITE_MAX_BYTES);
    errand_ask(chain, OP_WRITE, &file->handle);
    chain->request.offset_bytes = offset_bytes;
    chain->request.size_bytes = (uint32_t)MIN(file->size_bytes - offset_bytes, most_bytes);
    chain->request.data_seed = rng_next(&site->data);
    chain->request.stable = chain->request.size_bytes == file->size_bytes;
    return ERRAND_GOES_ON;
}

static errand_state resize_from(building *site, errand *chain, uint64_t found_bytes) {
    const object *file = &site->set->items[chain->item];
    site->clerk->order->work_done += MIN(found_bytes, file->size_bytes);
    if (found_bytes < file->size_bytes) {
        return write_from(site, chain, found_bytes);
    }
    if (found_bytes == file->size_bytes) {
        return ERRAND_DONE;
    }
    errand_ask(chain, OP_SETATTR, &file->handle);
    chain->request.setting = SET_SIZE;
    chain->request.offset_bytes = file->size_bytes;
    return ERRAND_GOES_ON;
}

static errand_state after_naming(building *site, errand *chain) {
    object *item = &site->set->items[chain->item];
    const answer *found = &chain->answer;
    bool made = chain->request.op != OP_LOOKUP;
    if (made && found->object.size_bytes == 0) {
        return ask_by_name(site, chain, false);
    }
    item->handle = found->object;
    site->clerk->order->work_done += OBJECT_WORK_BYTES;
    if (site->kind != NAME_FILE || !item->owned) {
        return ERRAND_DONE;
    }
    if (!made && !found->has_attributes) {
        return errand_ask(chain, OP_GETATTR, &item->handle);
    }
    return resize_from(site, chain, made ? 0 : found->size_bytes);
}

static errand_state after_writing(building *site, errand *chain, error *err) {
    const object *file = &site->set->items[chain->item];
    const request *done = &chain->request;
    /* Scrambled, so that zero is free to mean that there is none yet. */
    uint64_t verifier = rng_derive(chain->answer.verifier, 0) | 1;
    bool restarted = chain->verifier && chain->verifier != verifier;
    bool stuck = done->op == OP_WRITE && done->moved_bytes == 0;
    if ((restarted || stuck) && chain->restarts++ >= RESTARTS_MAX) {
        error_set(err, restarted ? "the target keeps losing the data that it is sent"
                                 : "the target accepts writes but takes no data");
        return ERRAND_FAILED;
    }
    chain->verifier = restarted ? 0 : verifier;
    if (restarted) {
        return write_from(site, chain, 0);
    }
    site->clerk->order->work_done += done->moved_bytes;
    uint64_t reached_bytes = done->offset_bytes + done->moved_bytes;
    if (done->op == OP_COMMIT || (done->stable && reached_bytes == file->size_bytes)) {
        return ERRAND_DONE;
    }
    return reached_bytes < file->size_bytes ? write_from(site, chain, reached_bytes)
                                            : errand_ask(chain, OP_COMMIT, &file->handle);
}

static errand_state build_step(void *context, errand *chain, error *err) {
    building *site = context;
    const request *done = &chain->request;
    if (!done->object) {
        return ask_by_name(site, chain, site->set->items[chain->item].owned && !site->reconcile);
    }
    bool missing = done->op == OP_LOOKUP && done->outcome == OUTCOME_MISSING;
    if ((missing || done->outcome == OUTCOME_EXISTS) && chain->restarts++ < RESTARTS_MAX) {
        return ask_by_name(site, chain, missing);
    }
    if (done->outcome != OUTCOME_OK) {
        request_failure(done, err);
        return ERRAND_FAILED;
    }
    switch (done->op) {
    case OP_GETATTR:
        return resize_from(site, chain, chain->answer.size_bytes);
    case OP_SETATTR:
        return ERRAND_DONE;
    case OP_WRITE:
    case OP_COMMIT:
        return after_writing(site, chain, err);
    default:
        return after_naming(site, chain);
    }
}

static bool build_range(building *site, name_kind kind, object_set *set, size_t first, size_t end,
                        error *err) {
    site->kind = kind;
    site->set = set;
    return clerk_run(site->clerk, first, end, build_step, site, err);
}

static uint64_t total_work(const share *part) {
    uint64_t objects = (uint64_t)part->files.count + part->symlinks.count + part->folders.count - 1;
    uint64_t work = objects * OBJECT_WORK_BYTES;
    for (uint32_t i = 0; i < part->files.count; i++) {
        work += part->files.items[i].owned ? part->files.items[i].size_bytes : 0;
    }
    return work;
}

bool builder_build(clerk *self, const layout *plan, const handle *job_folder, share *part,
                   bool reconcile, error *err) {
    building site = {.clerk = self, .part = part, .reconcile = reconcile, .data = {rng_entropy()}};
    self->order->work_total += total_work(part);
    part->folders.items[0].handle = *job_folder;
    bool ok = true;
    /* A level of folders needs the handles of the one above. */
    for (size_t first = 1, end = 1; ok && first < plan->folder_count; first = end) {
        while (end < plan->folder_count && plan->folders[end].level == plan->folders[first].level) {
            end++;
        }
        ok = build_range(&site, NAME_FOLDER, &part->folders, first, end, err);
    }
    ok = ok && build_range(&site, NAME_SYMLINK, &part->symlinks, 0, part->symlinks.count, err) &&
         build_range(&site, NAME_FILE, &part->files, 0, part->files.count, err);

    uint32_t growing = part->growth.capacity;
    weighted_set_free(&part->growth);
    part->growth = weighted_set_make(growing);
    return ok || FAIL_IN(err, "building the file set");
}

/* A refusal is passed over: if it lasts, the trial will count it. */
static errand_state settle_step(void *context, errand *chain, error *err) {
    object *file = &((share *)context)->files.items[chain->item];
    if (chain->request.outcome == OUTCOME_TIMEOUT) {
        request_failure(&chain->request, err);
        return ERRAND_FAILED;
    }
    if (!file->dirty) {
        return ERRAND_DONE;
    }
    file->dirty = false;
    return errand_ask(chain, OP_COMMIT, &file->handle);
}

bool builder_settle(clerk *self, share *part, error *err) {
    return clerk_run(self, 0, part->files.count, settle_step, part, err);
}
