/*
 * An append goes to a file chosen by popularity, until appends have grown the lane's share by a
 * tenth. Setattr makes room again: it cuts a grown file back to its planned size. While there is no
 * room, appends go to the file that was created last, which a remove will free in its turn. If the
 * mix has neither, they overwrite the end of a file. So the file set keeps its size, and the mix is
 * never bent to make it.
 */
#include "agent/load/generator.h"

#include "agent/load/mix.h"
#include "common/memory.h"
#include "common/workload.h"

enum {
    FRESH_FILES = 64,
    DIRTY_FILES = 64
};

/* A created file that takes appends. It joins the scratch names when nothing uses it any more. */
struct fresh_file {
    answer created;
    scratch_name name;
    uint64_t size_bytes;
    /* Requests in flight, and one more while it is the newest. Zero in a free place. */
    uint32_t users;
    bool exists, dirty;
};

struct generator {
    rng source;
    /* Payloads do not follow the seed: a repeated job must not write what the target has seen. */
    rng data;
    mix mix;
    share *part;
    scratch *names;
    object_stream files;
    transfers reads, writes;
    /* NULL unless the workload has them. */
    const Msg__Handlers *handlers;
    double stable_fraction;
    bool fills_fresh_files;
    fresh_file fresh[FRESH_FILES], *newest;
    /* The files last written to without stability, newest last. Commits go to these. */
    object *dirty[DIRTY_FILES];
    uint32_t dirty_end, dirty_count;
};

generator *generator_new(const Msg__Workload *workload, const Msg__Opened *opened, share *part,
                         scratch *names, uint64_t seed) {
    generator *self = memory_new(1, sizeof *self);
    uint32_t transfer_bytes = (uint32_t)workload->transfer_bytes;
    self->source.state = seed;
    self->data.state = rng_entropy();
    self->mix = mix_make(workload);
    self->part = part;
    self->names = names;
    self->files.set = &part->files;
    self->reads = transfers_make(part, workload->read_patterns, workload->n_read_patterns,
                                 workload->read_size, MIN(transfer_bytes, opened->max_read_bytes));
    self->writes =
        transfers_make(part, workload->write_patterns, workload->n_write_patterns,
                       workload->write_size, MIN(transfer_bytes, opened->max_write_bytes));
    self->handlers = workload->handlers;
    self->stable_fraction = workload->stable_fraction;
    self->fills_fresh_files =
        workload_appends(workload) &&
        workload_share(workload, OP_REMOVE) >= workload_making_share(workload) * (1 - 1e-9);
    return self;
}

static void release(generator *self, fresh_file *file) {
    if (file && --file->users == 0 && file->exists) {
        name_queue_push(&self->names->files, file->name);
    }
}

void generator_destroy(generator **self) {
    if (*self) {
        release(*self, (*self)->newest);
        mix_free(&(*self)->mix);
        transfers_free(&(*self)->reads);
        transfers_free(&(*self)->writes);
        free(*self);
        *self = NULL;
    }
}

static void use_newest(generator *self, load_request *next) {
    next->fresh = self->newest;
    next->fresh->users++;
    next->request.object = &next->fresh->created.object;
}

static void place_append(generator *self, const object *file, load_request *next) {
    request *call = &next->request;
    weighted_set *growth = &self->part->growth;
    uint32_t index = (uint32_t)(file - self->part->files.items);
    /* Lanes cannot agree on where a file ends, so only its owner may move that. */
    if (file->owned && growth->total + call->size_bytes <= self->part->growth_limit_bytes) {
        call->offset_bytes = file->size_bytes + weighted_set_add(growth, index, call->size_bytes);
    } else if (self->newest) {
        use_newest(self, next);
        call->offset_bytes = next->fresh->size_bytes;
        next->fresh->size_bytes += call->size_bytes;
        next->fresh->dirty |= !call->stable;
    } else {
        uint64_t end_bytes = file->size_bytes + weighted_set_weight(growth, index);
        call->size_bytes = (uint32_t)MIN(call->size_bytes, end_bytes);
        call->offset_bytes = end_bytes - call->size_bytes;
        next->overwrites = true;
    }
}

static object *place(generator *self, transfers *flow, load_request *next, pattern *chosen) {
    return self->handlers
               ? handler_next(&next->process, self->handlers, flow, &self->source, &next->request)
               : transfers_next(flow, &self->source, &next->request, chosen);
}

static void make_write(generator *self, load_request *next) {
    request *call = &next->request;
    pattern chosen = PATTERN_RANDOM;
    object *file = place(self, &self->writes, next, &chosen);
    call->stable = self->stable_fraction > 0 && rng_unit(&self->source) < self->stable_fraction;
    call->data_seed = rng_next(&self->data);
    call->appends = chosen == PATTERN_APPEND;
    if (call->appends) {
        place_append(self, file, next);
    }
    file->dirty |= !call->stable && !next->fresh;
    const object *last = self->dirty[(self->dirty_end - 1) % DIRTY_FILES];
    if (!call->stable && !next->fresh && (self->dirty_count == 0 || last != file)) {
        self->dirty[self->dirty_end++ % DIRTY_FILES] = file;
        self->dirty_count = MIN(self->dirty_count + 1, DIRTY_FILES);
    }
}

static const handle *popular(generator *self, const object_set *set) {
    return &object_set_pick(set, &self->source)->handle;
}

static void make_commit(generator *self, load_request *next) {
    if (self->newest && self->newest->dirty) {
        self->newest->dirty = false;
        use_newest(self, next);
    } else if (self->dirty_count > 0) {
        self->dirty_count--;
        object *file = self->dirty[--self->dirty_end % DIRTY_FILES];
        file->dirty = false;
        next->request.object = &file->handle;
    } else {
        next->request.object = &object_stream_next(&self->files, &self->source)->handle;
    }
}

static void make_setattr(generator *self, request *call) {
    weighted_set *growth = &self->part->growth;
    if (growth->total == 0) {
        call->setting = SET_MODIFIED;
        call->object = &object_stream_next(&self->files, &self->source)->handle;
        return;
    }
    uint32_t index = weighted_set_pick(growth, &self->source);
    weighted_set_remove(growth, index);
    call->setting = SET_SIZE;
    call->object = &self->part->files.items[index].handle;
    call->offset_bytes = self->part->files.items[index].size_bytes;
}

static const handle *give_name(generator *self, load_request *next, name_kind kind,
                               entry_name *text) {
    next->made = scratch_invent(self->names, self->part, &self->source);
    return scratch_spell(self->names, self->part, next->made, kind, text);
}

static const handle *take_name(generator *self, name_queue *queue, name_kind kind,
                               entry_name *text) {
    return scratch_spell(self->names, self->part, name_queue_pop(queue), kind, text);
}

static void make_create(generator *self, load_request *next) {
    next->request.object = give_name(self, next, NAME_SCRATCH, &next->request.name);
    for (size_t i = 0; i < FRESH_FILES && self->fills_fresh_files; i++) {
        if (self->fresh[i].users == 0) {
            next->fresh = &self->fresh[i];
            *next->fresh = (fresh_file){.name = next->made, .users = 1};
            next->request.answer = &next->fresh->created;
            return;
        }
    }
}

/* With nothing to remove or rename, as when the target fails every create, it makes one first. */
static operation feasible(const generator *self, operation op) {
    if ((op == OP_REMOVE || op == OP_RENAME) && self->names->files.count == 0) {
        return OP_CREATE;
    }
    return op == OP_RMDIR && self->names->folders.count == 0 ? OP_MKDIR : op;
}

static void make_naming(generator *self, load_request *next) {
    request *call = &next->request;
    const object_set *files = &self->part->files;
    call->op = feasible(self, call->op);
    switch (call->op) {
    case OP_CREATE:
        make_create(self, next);
        break;
    case OP_SYMLINK:
        call->object = give_name(self, next, NAME_SCRATCH, &call->name);
        break;
    case OP_MKDIR:
        call->object = give_name(self, next, NAME_SCRATCH_FOLDER, &call->name);
        break;
    case OP_LINK:
        /* Not by popularity, or one file would soon have as many links as a server allows. */
        call->object = &files->items[rng_below(&self->source, files->count)].handle;
        call->to_folder = give_name(self, next, NAME_SCRATCH, &call->to_name);
        break;
    case OP_RENAME:
        call->object = take_name(self, &self->names->files, NAME_SCRATCH, &call->name);
        call->to_folder = give_name(self, next, NAME_SCRATCH, &call->to_name);
        break;
    case OP_REMOVE:
        call->object = take_name(self, &self->names->files, NAME_SCRATCH, &call->name);
        break;
    default:
        call->object = take_name(self, &self->names->folders, NAME_SCRATCH_FOLDER, &call->name);
    }
}

static void make_lookup(generator *self, request *call) {
    const object *file = object_stream_next(&self->files, &self->source);
    call->object = &self->part->folders.items[file->folder].handle;
    name_set(&call->name, NAME_FILE, file->ordinal);
}

void generator_next(generator *self, load_request *next) {
    request *call = &next->request;
    const bool in_stock[] = {self->names->files.count > 0, self->names->folders.count > 0};
    pattern chosen = PATTERN_RANDOM;
    call->op = mix_next(&self->mix, &self->source, in_stock);
    call->answer = NULL;
    call->repeated = next->overwrites = false;
    next->fresh = NULL;
    switch (call->op) {
    case OP_READ:
        place(self, &self->reads, next, &chosen);
        break;
    case OP_WRITE:
        make_write(self, next);
        break;
    case OP_LOOKUP:
        make_lookup(self, call);
        break;
    case OP_GETATTR:
    case OP_ACCESS:
        call->object = &object_stream_next(&self->files, &self->source)->handle;
        break;
    case OP_READLINK:
        call->object = popular(self, &self->part->symlinks);
        break;
    case OP_READDIR:
    case OP_READDIRPLUS:
    case OP_FSSTAT:
    case OP_NULL:
        call->object = popular(self, &self->part->folders);
        break;
    case OP_COMMIT:
        make_commit(self, next);
        break;
    case OP_SETATTR:
        make_setattr(self, call);
        break;
    default:
        make_naming(self, next);
    }
}

void generator_done(generator *self, load_request *ended) {
    operation op = ended->request.op;
    bool worked = ended->request.outcome == OUTCOME_OK;
    fresh_file *fresh = ended->fresh;
    if (fresh && op == OP_CREATE) {
        fresh->exists = worked;
        if (worked && fresh->created.object.size_bytes > 0) {
            /* The request's hold on it becomes that of being the newest. */
            fresh = self->newest;
            self->newest = ended->fresh;
        }
        release(self, fresh);
    } else if (fresh) {
        release(self, fresh);
    } else if (worked && op == OP_MKDIR) {
        name_queue_push(&self->names->folders, ended->made);
    } else if (worked &&
               (op == OP_CREATE || op == OP_LINK || op == OP_SYMLINK || op == OP_RENAME)) {
        name_queue_push(&self->names->files, ended->made);
    }
}

operation generator_skip(generator *self) {
    return mix_next(&self->mix, &self->source, (const bool[]){true, true});
}
