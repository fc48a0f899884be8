#include "coordinator/job/pool.h"

#include "common/text.h"
#include "common/url.h"
#include "coordinator/job/pool_file.h"
#include "coordinator/job/target.h"

#define DEFAULT_HOOK_TIMEOUT_S 300.0

enum {
    DEFAULT_JOBS_PER_USER = 1000,
    NFS_PORT = 2049
};

const char *const HOOK_NAMES[HOOK_COUNT] = {"configure", "health"};

static pool *new_pool(void) {
    pool *self = memory_new(1, sizeof *self);
    self->lease_s = ns_to_s(LINK_LEASE_NS);
    self->jobs_per_user = DEFAULT_JOBS_PER_USER;
    return self;
}

static void complete_target(pool_target *target, arena *owner) {
    if (target->command.count > 0) {
        const char *words = arena_keep(owner, pairs_join(target->command, " "));
        target->url = arena_keep(owner, text_format(COMMAND_SCHEME "%s/%s", target->name, words));
    }
    nfs_url url;
    error ignored;
    if (!target->server && pool_target_has_files(target) && target->url[0] != '/' &&
        nfs_url_parse(target->url, &url, &ignored)) {
        target->server = arena_keep(
            owner, text_format("%s:%d", url.host, url.nfs_port ? url.nfs_port : NFS_PORT));
    }
    target->server = target->server ? target->server : target->name;
    if (target->hook_timeout_s == 0) {
        target->hook_timeout_s = DEFAULT_HOOK_TIMEOUT_S;
    }
    for (size_t i = 0; i < target->factors.count; i++) {
        if (!target->defaults[i]) {
            target->defaults[i] = target->factors.items[i].levels[0];
        }
    }
}

pool *pool_read(const char *path, error *err) {
    pool *self = new_pool();
    if (!pool_file_read(path, self, err)) {
        pool_destroy(&self);
    }
    for (size_t i = 0; self && i < self->target_count; i++) {
        complete_target(&self->targets[i], &self->storage);
    }
    return self;
}

pool *pool_of(const char *url, const factor_list *wanted) {
    pool *self = new_pool();
    self->targets = arena_new(&self->storage, 1, sizeof(pool_target));
    self->target_count = 1;
    self->targets->name = self->targets->url = arena_keep(&self->storage, text_copy(url));
    for (size_t i = 0; wanted && pool_target_is_simulated(self->targets) && i < wanted->count;
         i++) {
        error ignored;
        if (sim_has_option(wanted->items[i].name) && !wanted->items[i].is_range) {
            factor option = wanted->items[i];
            option.name = arena_keep(&self->storage, text_lower(option.name));
            factor_list_put(&self->targets->factors, option, &self->storage, &ignored);
        }
    }
    complete_target(self->targets, &self->storage);
    return self;
}

void pool_destroy(pool **self) {
    if (*self) {
        arena_clear(&(*self)->storage);
        free(*self);
        *self = NULL;
    }
}

bool pool_read_keys(pool *self, error *err) {
    if (!self->listen) {
        return FAIL(err, "the pool file needs `listen`, such as tcp://0.0.0.0:7440");
    }
    if (text_starts_with(self->listen, LINK_IPC)) {
        return true;
    }
    if (!self->key_path || !self->members_path) {
        return FAIL(err, "to listen on tcp://, the pool file needs `%s`",
                    self->key_path ? "members: FOLDER" : "key: FILE.key");
    }
    return key_file_read_secret(self->key_path, &self->keys, err) &&
           members_read(self->members_path, &self->members, &self->storage, err);
}

const pool_target *pool_find(const pool *self, const char *name) {
    for (size_t i = 0; i < self->target_count; i++) {
        if (strcmp(self->targets[i].name, name) == 0) {
            return &self->targets[i];
        }
    }
    return NULL;
}

bool pool_target_is_simulated(const pool_target *target) {
    return text_starts_with(target->url, SIM_SCHEME);
}

bool pool_target_has_files(const pool_target *target) {
    return !pool_target_is_simulated(target) && target->command.count == 0;
}

bool pool_target_is_on_agents(const pool_target *target) {
    return target->command.count > 0 || target->url[0] == '/';
}
