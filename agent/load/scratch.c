#include "agent/load/scratch.h"

#include "common/memory.h"
#include "common/workload.h"

enum {
    SPARE_NAMES = 16,
    STOCK_MAX = 50 * 1000 * 1000
};

static void reserve(name_queue *queue, size_t needed) {
    if (needed <= queue->capacity) {
        return;
    }
    name_queue larger = {.capacity = 2 * needed, .count = queue->count};
    larger.ring = memory_new(larger.capacity, sizeof(scratch_name));
    for (size_t i = 0; i < larger.count; i++) {
        larger.ring[i] = name_queue_pop(queue);
    }
    free(queue->ring);
    *queue = larger;
}

void name_queue_push(name_queue *queue, scratch_name name) {
    reserve(queue, queue->count + 1);
    queue->ring[(queue->first + queue->count++) % queue->capacity] = name;
}

scratch_name name_queue_pop(name_queue *queue) {
    scratch_name oldest = queue->ring[queue->first];
    queue->first = (queue->first + 1) % queue->capacity;
    queue->count--;
    return oldest;
}

void scratch_clear(scratch *names) {
    free(names->files.ring);
    free(names->folders.ring);
    names->files = names->folders = (name_queue){0};
}

scratch_name scratch_invent(scratch *names, const share *part, rng *source) {
    return (scratch_name){picker_pick(&part->folders.popular, source), names->next_serial++};
}

const handle *scratch_spell(const scratch *names, const share *part, scratch_name name,
                            name_kind kind, entry_name *text) {
    name_set(text, kind, (uint64_t)names->lane_index << 32 | name.serial);
    return &part->folders.items[name.folder].handle;
}

typedef struct {
    scratch *names;
    const share *part;
    name_queue *queue;
    name_kind kind;
    bool adding;
    rng source;
} stocking;

static errand_state stock_step(void *context, errand *chain, error *err) {
    stocking *work = context;
    if (!chain->request.object) {
        bool folder = work->kind == NAME_SCRATCH_FOLDER;
        scratch_name name = work->adding ? scratch_invent(work->names, work->part, &work->source)
                                         : name_queue_pop(work->queue);
        if (work->adding) {
            name_queue_push(work->queue, name);
        }
        errand_ask(chain,
                   work->adding ? (folder ? OP_MKDIR : OP_CREATE) : (folder ? OP_RMDIR : OP_REMOVE),
                   NULL);
        chain->request.object =
            scratch_spell(work->names, work->part, name, work->kind, &chain->request.name);
        return ERRAND_GOES_ON;
    }
    if (chain->request.outcome == (work->adding ? OUTCOME_EXISTS : OUTCOME_MISSING) ||
        chain->request.outcome == OUTCOME_OK) {
        return ERRAND_DONE;
    }
    request_failure(&chain->request, err);
    return ERRAND_FAILED;
}

/* `taking` is the share of requests that hold a name while in flight, and `net_removals` is how
 * many more names the trial is expected to remove than to make. */
static bool stock_queue(stocking *work, clerk *self, double taking, double net_removals,
                        uint32_t capacity, error *err) {
    double needed = taking > 0 ? SPARE_NAMES + capacity * fmin(2 * taking, 1) : 0;
    if (net_removals > 0) {
        needed += net_removals + 6 * sqrt(net_removals);
    }
    if (needed > STOCK_MAX) {
        return FAIL(err, "the mix removes more than it makes, and a trial this long would need "
                         "too many files made first; shorten it, or balance the mix");
    }
    size_t wanted = (size_t)needed, present = work->queue->count;
    work->adding = wanted > present;
    reserve(work->queue, wanted + capacity);
    return clerk_run(self, MIN(wanted, present), MAX(wanted, present), stock_step, work, err);
}

bool scratch_stock(scratch *names, clerk *self, const share *part, const Msg__Workload *workload,
                   double requests, uint32_t capacity, error *err) {
    double removes = workload_share(workload, OP_REMOVE);
    double rmdirs = workload_share(workload, OP_RMDIR);
    rng source = {rng_derive(names->lane_index, names->next_serial)};
    stocking files = {names, part, &names->files, NAME_SCRATCH, .source = source};
    stocking folders = {names, part, &names->folders, NAME_SCRATCH_FOLDER, .source = source};
    return (stock_queue(&files, self, removes + workload_share(workload, OP_RENAME),
                        requests * (removes - workload_making_share(workload)), capacity, err) &&
            stock_queue(&folders, self, rmdirs,
                        requests * (rmdirs - workload_share(workload, OP_MKDIR)), capacity, err)) ||
           FAIL_IN(err, "making files for the trial to remove");
}
