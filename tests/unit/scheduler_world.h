/*
 * A pool, its jobs and its misfortunes in virtual time, around the real scheduler. The world knows
 * what is really so, such as which machine a server's name means and what a lost agent still does,
 * and tells the scheduler only what a testbed would. A set of things is a bit for each.
 */
#pragma once

#include "common/rng.h"
#include "coordinator/testbed/scheduler.h"

enum {
    WORLD_TARGETS = 4,
    WORLD_AGENTS = 6,
    WORLD_OWNERS = 4,
    WORLD_JOBS = 10,
    WORLD_MARKS = 32
};

#define HOUR_S 3600.0
#define WORLD_POINT_MAX_S HOUR_S
#define WORLD_LEASE_MAX_S 600.0

typedef struct {
    char text[32];
} world_name;

typedef struct {
    size_t machine;
    bool is_simulated, is_listed;
    /* The agents that can reach it, or none for all. */
    unsigned reach;
    /* A hold covers its machine, and a drain does not. */
    double held_until_s;
    bool is_drained;
} world_target;

typedef struct {
    /* Its `server` in the pool file. */
    world_name label;
    /* Until when an agent that no one commands may load it. */
    double stray_until_s;
} world_machine;

typedef struct {
    /* As the coordinator believes. */
    bool is_present;
    /* When its silence will be noticed, and when it will join. INFINITY if it will not. */
    double noticed_s, joins_s;
    /* The longest that it has been granted. */
    double lease_s, held_until_s;
} world_agent;

typedef struct {
    /* First, so that a claim leads to its job. */
    claim wish;
    uint16_t indexes[WORLD_TARGETS];
    bool is_live;
    size_t owner, points_left, targets_max;
    unsigned suits, in_use;
    double point_s;
    /* Lower for the job that has waited longer. */
    uint64_t turn;
    /* Since when it has been its owner's oldest that could run, or NaN. */
    double oldest_since_s;
} world_job;

/* A job at work on a target. */
typedef struct {
    /* NULL if there is none. */
    booking *held;
    world_job *item;
    unsigned agents;
    /* Minus infinity once it has lost an agent. */
    double end_s;
    /* After a reload or a loss, it is not offered another point. */
    bool must_end;
} world_stay;

/* What history holds of a server that agents may be loading. */
typedef struct {
    world_name server;
    double lease_s;
} world_mark;

/* How often things have happened, over any number of histories. */
typedef struct {
    size_t bookings, yields, losses, crashes, renamings, fenced_waits, long_waits, finished_jobs;
    /* The longest wait, over its bound. */
    double worst_wait_share;
} world_totals;

typedef struct {
    uint64_t seed;
    rng dice;
    world_totals *totals;
    scheduler *planner;
    pool *hardware;
    double now_s, lease_s;
    /* Since when nothing has gone wrong. */
    double calm_since_s;
    /* Estimates are this many times the truth, give or take a half. */
    double estimate_factor;
    size_t target_count, agent_count, owner_count, mark_count;
    uint64_t serial;
    world_target targets[WORLD_TARGETS];
    world_machine machines[WORLD_TARGETS];
    world_agent agents[WORLD_AGENTS];
    world_job jobs[WORLD_JOBS];
    /* By target. */
    world_stay stays[WORLD_TARGETS];
    world_mark marks[WORLD_MARKS];
} world;

static inline bool world_has(unsigned set, size_t index) {
    return set >> index & 1;
}

/* Runs one history, and fails the test if a check does. */
void world_run(uint64_t seed, world_totals *totals);

/* The checks, in scheduler_checks.c. They ask the world what is so, and never the scheduler. */

/* Fails unless `item` may start a point now on that target with those agents. */
void world_check_start(const world *self, const world_job *item, size_t target, unsigned agents);

/* Once all that can start has: fails if a job has waited too long, needlessly, or with a false
 * reason. */
void world_check_waits(world *self);

/* The longest that a job may be its owner's oldest, while nothing goes wrong. */
double world_wait_bound_s(const world *self);

void world_expect(const world *self, bool holds, const char *otherwise);
