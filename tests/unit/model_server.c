#include "tests/unit/model_server.h"

#include <string.h>

#include "tests/unit/support.h"

typedef struct {
    /* NAME_FILE, NAME_FOLDER or NAME_SYMLINK. */
    name_kind kind;
    uint32_t links;
    uint64_t size_bytes;
} node;

/* A name that a trial made, kept at its serial number. Node zero stands for none. */
typedef struct {
    uint32_t folder, node;
} entry;

enum {
    NODES_MAX = 1 << 19
};

struct model_server {
    node nodes[NODES_MAX];
    entry entries[NODES_MAX];
    /* For each folder's node, how many planned files it holds. */
    uint32_t planned_files[NODES_MAX];
    uint32_t node_count;
    double size_bytes, names;
};

static void resize(model_server *self, uint32_t file, uint64_t size_bytes) {
    self->size_bytes += (double)size_bytes - (double)self->nodes[file].size_bytes;
    self->nodes[file].size_bytes = size_bytes;
}

static uint32_t add_node(model_server *self, name_kind kind, handle *made) {
    uint32_t added = ++self->node_count;
    assert_true(added < NODES_MAX);
    self->nodes[added] = (node){.kind = kind, .links = 1};
    self->names++;
    *made = (handle){.size_bytes = sizeof added};
    memcpy(made->data, &added, sizeof added);
    return added;
}

/* The node behind a handle, which must still exist and be of that kind. */
static uint32_t resolve(const model_server *self, const handle *named, name_kind kind) {
    uint32_t found = 0;
    memcpy(&found, named->data, sizeof found);
    assert_true(self->nodes[found].links > 0 && self->nodes[found].kind == kind);
    return found;
}

model_server *model_server_new(share *part) {
    model_server *self = memory_new(1, sizeof *self);
    for (uint32_t i = 0; i < part->folders.count; i++) {
        add_node(self, NAME_FOLDER, &part->folders.items[i].handle);
    }
    for (uint32_t i = 0; i < part->symlinks.count; i++) {
        add_node(self, NAME_SYMLINK, &part->symlinks.items[i].handle);
    }
    for (uint32_t i = 0; i < part->files.count; i++) {
        object *file = &part->files.items[i];
        resize(self, add_node(self, NAME_FILE, &file->handle), file->size_bytes);
        self->planned_files[resolve(self, &part->folders.items[file->folder].handle,
                                    NAME_FOLDER)]++;
    }
    return self;
}

void model_server_destroy(model_server **self) {
    free(*self);
    *self = NULL;
}

static uint64_t number_in(const entry_name *name) {
    name_kind kind = NAME_FILE;
    uint64_t number = 0;
    assert_true(name_parse(name->text, name->length, &kind, &number) && number < NODES_MAX);
    return number;
}

static void put_name(model_server *self, const handle *folder, const entry_name *name,
                     uint32_t named) {
    entry *place = &self->entries[number_in(name)];
    assert_int_equal(place->node, 0);
    *place = (entry){resolve(self, folder, NAME_FOLDER), named};
}

static uint32_t take_name(model_server *self, const request *call) {
    entry *place = &self->entries[number_in(&call->name)], taken = *place;
    assert_int_equal(taken.folder, resolve(self, call->object, NAME_FOLDER));
    assert_int_equal(self->nodes[taken.node].kind == NAME_FOLDER, call->op == OP_RMDIR);
    *place = (entry){0};
    return taken.node;
}

static void make(model_server *self, const request *call, name_kind kind) {
    handle made;
    put_name(self, call->object, &call->name, add_node(self, kind, &made));
    if (call->answer) {
        call->answer->object = made;
    }
}

static void unlink_node(model_server *self, uint32_t named) {
    self->names--;
    if (--self->nodes[named].links == 0) {
        resize(self, named, 0);
    }
}

static void serve_file(model_server *self, const request *call) {
    uint32_t file = resolve(self, call->object, NAME_FILE);
    uint64_t end_bytes = call->offset_bytes + call->size_bytes;
    if (call->op == OP_READ) {
        assert_true(end_bytes <= self->nodes[file].size_bytes);
    } else if (call->op == OP_WRITE && call->size_bytes > 0) {
        resize(self, file, MAX(self->nodes[file].size_bytes, end_bytes));
    } else if (call->op == OP_SETATTR && call->setting == SET_SIZE) {
        resize(self, file, call->offset_bytes);
    } else if (call->op == OP_LINK) {
        put_name(self, call->to_folder, &call->to_name, file);
        self->nodes[file].links++;
        self->names++;
    }
}

void model_server_serve(model_server *self, request *call) {
    call->outcome = OUTCOME_OK;
    switch (call->op) {
    case OP_LOOKUP:
        assert_true(call->name.text[0] == NAME_FILE &&
                    number_in(&call->name) <
                        self->planned_files[resolve(self, call->object, NAME_FOLDER)]);
        break;
    case OP_CREATE:
        make(self, call, NAME_FILE);
        break;
    case OP_MKDIR:
        make(self, call, NAME_FOLDER);
        break;
    case OP_SYMLINK:
        make(self, call, NAME_SYMLINK);
        break;
    case OP_REMOVE:
    case OP_RMDIR:
        unlink_node(self, take_name(self, call));
        break;
    case OP_RENAME:
        put_name(self, call->to_folder, &call->to_name, take_name(self, call));
        break;
    case OP_READLINK:
        resolve(self, call->object, NAME_SYMLINK);
        break;
    case OP_READDIR:
    case OP_READDIRPLUS:
    case OP_FSSTAT:
    case OP_NULL:
        resolve(self, call->object, NAME_FOLDER);
        break;
    default:
        serve_file(self, call);
    }
}

double model_server_bytes(const model_server *self) {
    return self->size_bytes;
}

double model_server_names(const model_server *self) {
    return self->names;
}
