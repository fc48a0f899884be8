#include "agent/load/sweep.h"

#include <string.h>

#include "common/memory.h"
#include "common/workload.h"

enum {
    /* Bounds on a server that never ends a listing, or keeps refusing our place in it. */
    LISTING_NAMES_MAX = 250 * 1000 * 1000,
    LISTING_RESTARTS_MAX = 10
};

typedef struct {
    name_filter *wanted;
    const void *context;
    listing *found;
} collector;

static void collect(void *context, const char *name, size_t length) {
    collector *self = context;
    listing *found = self->found;
    if (length < NAME_SIZE && self->wanted(self->context, name, length)) {
        found->names =
            memory_reserve(found->names, &found->capacity, found->count + 1, sizeof(entry_name));
        found->names[found->count] = (entry_name){.length = (uint32_t)length};
        memcpy(found->names[found->count++].text, name, length);
    } else if (length > 2 || memcmp(name, "..", length) != 0) {
        found->others++;
    }
}

bool sweep_list(clerk *self, const handle *folder, name_filter *wanted, const void *context,
                listing *found, error *err) {
    *found = (listing){0};
    answer page = {.on_entry = collect, .context = &(collector){wanted, context, found}};
    for (int restarts = 0; !page.at_end;) {
        uint64_t cookie = page.cookie;
        request call = {.op = OP_READDIR, .object = folder, .answer = &page};
        if (clerk_call(self, &call) == OUTCOME_BAD_COOKIE && restarts++ < LISTING_RESTARTS_MAX) {
            page.cookie = page.verifier = found->count = found->others = 0;
        } else if (call.outcome != OUTCOME_OK) {
            return request_failure(&call, err);
        } else if (!page.at_end &&
                   (page.cookie == cookie || found->count + found->others > LISTING_NAMES_MAX)) {
            return FAIL(err, "the target's listing of a folder does not end");
        }
    }
    return true;
}

static bool is_surplus(const void *context, const char *name, size_t length) {
    const folder_plan *kept = context;
    name_kind kind = NAME_FILE;
    uint64_t number = 0;
    return name_parse(name, length, &kind, &number) &&
           (!kept || number >= layout_count(kept, kind));
}

static bool names_folder(const entry_name *name) {
    return name->text[0] == NAME_FOLDER || name->text[0] == NAME_SCRATCH_FOLDER;
}

typedef struct {
    order_state *order;
    const handle *folder;
    listing entries;
} removal;

static errand_state remove_step(void *context, errand *chain, error *err) {
    removal *work = context;
    const entry_name *name = &work->entries.names[chain->item];
    if (!chain->request.object) {
        errand_ask(chain, names_folder(name) ? OP_RMDIR : OP_REMOVE, work->folder);
        chain->request.name = *name;
        return ERRAND_GOES_ON;
    }
    outcome result = chain->request.outcome;
    /* A symlink that has taken a folder's name goes as any symlink does. */
    if (chain->request.op == OP_RMDIR && result == OUTCOME_NOT_FOLDER) {
        errand_ask(chain, OP_REMOVE, work->folder);
        chain->request.name = *name;
        return ERRAND_GOES_ON;
    }
    work->order->work_done++;
    /* Some servers say EXIST for a folder that is not empty. */
    if (result == OUTCOME_OK || result == OUTCOME_MISSING || result == OUTCOME_NOT_EMPTY ||
        result == OUTCOME_EXISTS) {
        return ERRAND_DONE;
    }
    request_failure(&chain->request, err);
    return ERRAND_FAILED;
}

// NOLINTNEXTLINE(misc-no-recursion): bounded by `levels`
static bool sweep_levels(clerk *self, const handle *folder, const folder_plan *kept, int levels,
                         error *err) {
    removal work = {.order = self->order, .folder = folder};
    bool ok = sweep_list(self, folder, is_surplus, kept, &work.entries, err);
    for (size_t i = 0; ok && i < work.entries.count && levels > 0; i++) {
        answer found;
        request call;
        if (work.entries.names[i].text[0] != NAME_FOLDER ||
            clerk_find(self, folder, work.entries.names[i], &found, &call) == OUTCOME_MISSING) {
            continue;
        }
        ok = call.outcome != OUTCOME_OK
                 ? request_failure(&call, err)
                 : !found.is_folder || sweep_levels(self, &found.object, NULL, levels - 1, err);
    }
    ok = ok && clerk_run(self, 0, work.entries.count, remove_step, &work, err);
    free(work.entries.names);
    return ok;
}

bool sweep_folder(clerk *self, const handle *folder, const folder_plan *kept, error *err) {
    return sweep_levels(self, folder, kept, TREE_DEPTH_MAX, err);
}
