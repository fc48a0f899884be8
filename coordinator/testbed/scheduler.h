/*
 * Decides which job gets which target and agents. It has no I/O and no clock: times are seconds on
 * the caller's, and never go back. docs/queue.md gives the rules.
 */
#pragma once

#include "coordinator/job/pool.h"

#define SCHEDULER_HALF_LIFE_S 86400.0
#define SCHEDULER_SENIORITY_S (4 * 3600.0)

typedef struct scheduler scheduler;
typedef struct submitter submitter;

/* From the furthest from running to the nearest. */
typedef enum {
    WAIT_NO_TARGET,
    WAIT_TARGET_BARRED,
    /* `agent_count` says how many there are. */
    WAIT_TOO_FEW_AGENTS,
    /* For these two, `job` says for which job. */
    WAIT_TARGET_BUSY,
    WAIT_TARGET_RESERVED,
    WAIT_TARGET_SETTLING,
    WAIT_AGENTS_BUSY
} wait_kind;

typedef struct {
    wait_kind kind;
    /* In the pool. */
    size_t target;
    int64_t job;
    size_t agent_count;
} wait_reason;

/* A job's standing wish for hardware. Its owner sets the first part, and may change it at any time.
 */
typedef struct {
    int64_t job;
    int priority;
    size_t agent_count;
    /* How long one booking is expected to last. Nothing breaks if that is wrong. */
    double estimate_s;
    /* How many more bookings it could use now, and the indexes in the pool of the targets for them.
     */
    size_t wanted;
    uint16_t *targets;
    size_t target_count;

    /* The scheduler's. `reason` is set whenever scheduler_next returns NULL, if `wanted`. */
    wait_reason reason;
    submitter *owner;
    uint64_t ticket;
    /* For how long, since it last had a booking, it has been its owner's oldest that could run. */
    double senior_s;
} claim;

/* A target's server and some agents, held by one claim alone. */
typedef struct {
    claim *holder;
    /* In the pool that was in force when it was made. */
    size_t target;
    const char *server, **agents;
    size_t agent_count;
    double expected_end_s;
} booking;

scheduler *scheduler_new(void);
void scheduler_destroy(scheduler **self);

/* The pool must last until the next is set, and every claim's `targets` must then be set again. */
void scheduler_set_pool(scheduler *self, const pool *hardware);

/* An agent that leaves stays in its booking until that is released. */
void scheduler_set_agent(scheduler *self, const char *name, bool is_present);

enum {
    ABLE_COMMANDS = 1,
    ABLE_FOLDERS = 2
};

/* A target that names no agents takes only those that are able to work on it, if any is present. */
void scheduler_set_abilities(scheduler *self, const char *name, unsigned abilities);

/* Keeps bookings off the target and the agent of that name, and with `whole_server` off all targets
 * on that target's server, until then. A bar lasts until scheduler_lift_bars. */
void scheduler_bar(scheduler *self, const char *name, bool whole_server, double until_s);
void scheduler_lift_bars(scheduler *self);

/* The server may carry load from an agent that we have lost, until then. One that no pool of this
 * scheduler has had may be any server under another name, so all of them wait. */
void scheduler_fence(scheduler *self, const char *server, double until_s);

/* Counts time that `owner` had on targets before this scheduler was made. */
void scheduler_add_use(scheduler *self, const char *owner, double seconds, double age_s);

/* The claim stays where it is until it is withdrawn, which it may be once it has no bookings. */
void scheduler_enlist(scheduler *self, claim *wish, const char *owner);
void scheduler_withdraw(scheduler *self, claim *wish);

/* Returns a new booking, and takes one from its claim's `wanted`; or NULL if none can start. */
booking *scheduler_next(scheduler *self, double now_s);

/* Between two points: whether the job may keep this booking for another. If not, it must release
 * it. Either way, it goes behind its equals. `target` is the booking's, in the present pool. */
bool scheduler_may_go_on(scheduler *self, booking *held, size_t target, double now_s);
void scheduler_release(scheduler *self, booking **held, double now_s);

/* All claims, in the order of the last call to scheduler_next. */
claim *const *scheduler_order(const scheduler *self, size_t *count);

/* The job that holds it, or zero. */
int64_t scheduler_server_job(const scheduler *self, const char *server);
int64_t scheduler_agent_job(const scheduler *self, const char *name);
bool scheduler_is_fenced(const scheduler *self, const char *server, double now_s);
