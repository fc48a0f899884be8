/*
 * The coordinator proper: a queue of jobs, a pool, and the campaigns that join them. A standing
 * coordinator and a local run are both this. All of it happens in testbed_turn, on one thread.
 */
#pragma once

#include "coordinator/testbed/campaign.h"
#include "coordinator/testbed/entry.h"

/* A booking that is being used. */
typedef struct {
    booking *held;
    entry *job;
    /* As they were when it began. */
    const pool *hardware;
    const pool_target *target;
    squad *crew;
    campaign *work;
} engagement;

typedef struct testbed testbed;

/* What differs between the two kinds of coordinator. */
typedef struct {
    /* Answers a member's request. Each of the three may be NULL. */
    void (*serve)(void *context, testbed *bench, const delivery *got);
    /* Kills a lost agent, so that its target need not wait for its lease. */
    void (*end_agent)(void *context, const char *name);
    /* Hears of a job that has just ended. */
    void (*ended)(void *context, const record *account);
    void *context;
    /* It logs, and keeps holds, fences and jobs from one start to the next. */
    bool is_standing;
} testbed_host;

/* Others may read the fields. */
struct testbed {
    testbed_host host;
    history *store;
    ledger *changes;
    /* The pool in force is the last. Those before it may still have campaigns. */
    pool *hardware, **pools;
    /* NULL for a local run that needs no agents. */
    gate *entrance;
    roster *agents;
    scheduler *planner;
    holds barred;
    /* For each server that agents may be loading, their lease. */
    json_t *in_use;
    /* By the number of their job. */
    entry **entries;
    engagement **engagements;
    size_t pool_count, pool_capacity, entry_count, entry_capacity, engagement_count,
        engagement_capacity;
    /* When the scheduler must next be asked. */
    int64_t plan_ns;
    /* The simulator's clock, which all simulated targets share. */
    double virtual_s;
    bool is_paused, is_closing;
    /* Empty, or why the last agent of another version was refused, and why the last reload was. */
    error refusal, reload_failure;
};

/* Takes `hardware`, and listens on `endpoint` unless that is NULL. The history outlives it. A
 * standing one takes up the jobs in it. Returns NULL on failure. */
testbed *testbed_new(history *store, pool *hardware, const char *endpoint, testbed_host host,
                     error *err);
void testbed_destroy(testbed **self);

/* Waits up to `timeout_ms` for something to happen, and does all that can be done. */
void testbed_turn(testbed *self, int timeout_ms);

/* Takes `hardware`, which replaces the pool for all that starts from now on. */
void testbed_set_pool(testbed *self, pool *hardware);

/* Queues a job that is in history, unless it is here already or has ended. */
bool testbed_enlist(testbed *self, json_int_t number, error *err);

/* Returns NULL if it is not here. */
entry *testbed_find(const testbed *self, json_int_t number);

/* Returns the job's record, loading it if need be; or NULL. */
record *testbed_record(testbed *self, entry *item, error *err);

/* After a change to the job's record. The entry may be gone when it returns. */
void testbed_review(testbed *self, entry *item);

/* After a change to `barred`. */
void testbed_review_holds(testbed *self);

/* Starts all that can start, and brings each claim's reason up to date. */
void testbed_plan(testbed *self);

/* Starts nothing more, and suspends every campaign. They end over the next turns. */
void testbed_close(testbed *self);

/* Ends the job's campaigns at once, with no word to their agents, and forgets its folders. */
void testbed_abort(testbed *bench, entry *item, const char *reason);

double testbed_now_s(void);
