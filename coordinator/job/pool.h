/* The hardware that a coordinator schedules, as a pool file describes it. docs/pool.md has the
 * keys. */
#pragma once

#include "coordinator/job/job.h"
#include "coordinator/job/members.h"
#include "coordinator/job/web_address.h"

enum {
    POOL_TARGETS_MAX = 1000
};

typedef enum {
    HOOK_CONFIGURE,
    HOOK_HEALTH,
    HOOK_COUNT
} hook_kind;

extern const char *const HOOK_NAMES[HOOK_COUNT];

/* Text that is not given is NULL, and a list is empty. */
typedef struct {
    const char *name, *url, *revision;
    /* Targets that share it never carry load at once. */
    const char *server;
    word_list tags, agents, costly;
    /* A program under the agent's --commands, and its arguments; and its time limit, or zero. */
    word_list command;
    double timeout_s;
    factor_list factors;
    /* For each factor, the level that a job gets unless it names one. */
    const char *defaults[FACTORS_MAX];
    /* A program's full path and its arguments, with NULL after the last. */
    word_list hooks[HOOK_COUNT];
    double hook_timeout_s;
} pool_target;

typedef struct {
    /* The pool file's, in full, or NULL if there is no file. */
    const char *folder;
    const char *listen, *key_path, *members_path;
    web_address dashboard;
    word_list dashboard_hosts;
    double lease_s, jobs_per_user;
    pool_target *targets;
    size_t target_count;
    /* After pool_read_keys, with tcp://. */
    key_pair keys;
    member_list members;
    arena storage;
} pool;

/* Returns NULL, naming the line and the cause, if anything is wrong. */
pool *pool_read(const char *path, error *err);

/* A pool of one target, whose name is its address. If it is simulated, it offers those of `wanted`
 * that are its options. That may be NULL, and otherwise outlives the pool. */
pool *pool_of(const char *url, const factor_list *wanted);
void pool_destroy(pool **self);

/* Reads what only a standing coordinator needs: its key and the members'. */
bool pool_read_keys(pool *self, error *err);

/* Returns NULL if there is none. */
const pool_target *pool_find(const pool *self, const char *name);

bool pool_target_is_simulated(const pool_target *target);

/* Whether a job has a folder and a file set on it. */
bool pool_target_has_files(const pool_target *target);

/* Whether it is a folder or a program on its agents' own hosts. */
bool pool_target_is_on_agents(const pool_target *target);
