/*
 * A history has three ages: a storm of misfortunes; a calm that outlasts the bound on waiting; and
 * an end, in which all is mended and the queue must empty. Until the end, each small and urgent job
 * that finishes is replaced at once, so that the large and humble ones never find the pool idle.
 */
#include "tests/unit/scheduler_world.h"

#include "common/text.h"

#define STORM_S (6 * HOUR_S)
#define MISFORTUNE_EVERY_S (HOUR_S / 3)

enum {
    LARGE_JOBS = 3
};

static const char *const TARGET_NAMES[WORLD_TARGETS] = {"t0", "t1", "t2", "t3"};
static const char *const AGENT_NAMES[WORLD_AGENTS] = {"a0", "a1", "a2", "a3", "a4", "a5"};
static const char *const URLS[WORLD_TARGETS] = {"nfs://h0/e", "nfs://h1/e", "nfs://h2/e",
                                                "nfs://h3/e"};
static const char *const OWNERS[WORLD_OWNERS] = {"ada", "ben", "cy", "di"};

static size_t below(world *self, size_t bound) {
    return rng_below(&self->dice, bound);
}

static bool one_in(world *self, size_t count) {
    return below(self, count) == 0;
}

static double between(world *self, double low, double high) {
    return low + (high - low) * rng_unit(&self->dice);
}

/* Never none. */
static unsigned some_of(world *self, size_t count) {
    return 1 + (unsigned)below(self, (1U << count) - 1);
}

static size_t number_in(const char *name) {
    return (size_t)(name[1] - '0');
}

static size_t index_in_pool(const world *self, size_t target) {
    return (size_t)(pool_find(self->hardware, TARGET_NAMES[target]) - self->hardware->targets);
}

/* As entry_review does. */
static void review(world *self, world_job *item) {
    size_t stays = (size_t)__builtin_popcount(item->in_use);
    item->wish.target_count = 0;
    for (size_t i = 0; i < self->hardware->target_count; i++) {
        if (world_has(item->suits & ~item->in_use, number_in(self->hardware->targets[i].name))) {
            item->indexes[item->wish.target_count++] = (uint16_t)i;
        }
    }
    item->wish.wanted = MIN(item->targets_max - stays, item->points_left);
    if (stays == 0 && item->points_left == 0) {
        scheduler_withdraw(self->planner, &item->wish);
        item->is_live = false;
        self->totals->finished_jobs++;
    }
}

static void enlist(world *self, world_job *item) {
    item->turn = ++self->serial;
    item->oldest_since_s = NAN;
    scheduler_enlist(self->planner, &item->wish, OWNERS[item->owner]);
    review(self, item);
}

static void submit(world *self, world_job *item, bool is_small) {
    *item = (world_job){.is_live = true};
    item->owner = below(self, self->owner_count);
    item->points_left = one_in(self, 2) ? 1 : 1 + below(self, is_small ? 12 : 4);
    item->targets_max = 1 + below(self, 2);
    item->suits = some_of(self, self->target_count);
    item->point_s = between(self, 0.3, 1) * WORLD_POINT_MAX_S;
    item->wish.job = (int64_t)++self->serial;
    item->wish.targets = item->indexes;
    item->wish.priority = (int)below(self, 2) + is_small;
    item->wish.agent_count = 1 + below(self, is_small ? 2 : self->agent_count);
    item->wish.estimate_s = item->point_s * self->estimate_factor * between(self, 0.5, 1.5);
    enlist(self, item);
}

/* As holds_apply does. */
static void apply_holds(world *self) {
    scheduler_lift_bars(self->planner);
    for (size_t i = 0; i < self->target_count; i++) {
        const world_target *target = &self->targets[i];
        scheduler_bar(self->planner, TARGET_NAMES[i], true, target->held_until_s);
        if (target->is_drained) {
            scheduler_bar(self->planner, TARGET_NAMES[i], false, INFINITY);
        }
    }
    for (size_t i = 0; i < self->agent_count; i++) {
        scheduler_bar(self->planner, AGENT_NAMES[i], true, self->agents[i].held_until_s);
    }
}

static void describe_target(world *self, size_t index, pool *into) {
    const world_target *target = &self->targets[index];
    word_list agents = {.items = arena_new(&into->storage, WORLD_AGENTS, sizeof(char *))};
    for (size_t i = 0; i < self->agent_count; i++) {
        if (world_has(target->reach, i)) {
            agents.items[agents.count++] = AGENT_NAMES[i];
        }
    }
    into->targets[into->target_count++] = (pool_target){
        .name = TARGET_NAMES[index],
        .url = target->is_simulated ? "sim://" : URLS[index],
        .server = arena_keep(&into->storage, text_copy(self->machines[target->machine].label.text)),
        .agents = agents};
}

static void free_pool(pool *hardware) {
    if (hardware) {
        arena_clear(&hardware->storage);
        free(hardware);
    }
}

/* In a new order each time, so that an index from an older pool is wrong. */
static void load_pool(world *self) {
    pool *fresh = memory_new(1, sizeof *fresh);
    fresh->targets = arena_new(&fresh->storage, WORLD_TARGETS, sizeof(pool_target));
    for (size_t i = 0, first = below(self, self->target_count); i < self->target_count; i++) {
        size_t index = (first + i) % self->target_count;
        self->stays[index].must_end = true;
        if (self->targets[index].is_listed) {
            describe_target(self, index, fresh);
        }
    }
    scheduler_set_pool(self->planner, fresh);
    free_pool(self->hardware);
    self->hardware = fresh;
    apply_holds(self);
    for (size_t i = 0; i < self->agent_count; i++) {
        self->agents[i].lease_s = fmax(self->agents[i].lease_s, self->lease_s);
    }
}

static void reload(world *self) {
    load_pool(self);
    for (world_job *item = self->jobs; item < self->jobs + WORLD_JOBS; item++) {
        if (item->is_live) {
            review(self, item);
        }
    }
}

static void name_machine(world *self, size_t machine) {
    world_name *name = &self->machines[machine].label;
    snprintf(name->text, sizeof name->text, "server-%llu", (unsigned long long)++self->serial);
}

static void edit_pool_file(world *self) {
    world_target *target = &self->targets[below(self, self->target_count)];
    bool can_rename = !target->is_simulated;
    /* Nothing could tell that a new name is an old machine, if they had no address in common. */
    for (size_t i = 0; i < self->target_count; i++) {
        can_rename &= self->targets[i].machine != target->machine || self->targets[i].is_listed;
    }
    if (can_rename && one_in(self, 3)) {
        name_machine(self, target->machine);
        self->totals->renamings++;
    } else if (one_in(self, 3)) {
        target->reach = one_in(self, 2) ? 0 : some_of(self, self->agent_count);
    } else if (one_in(self, 2)) {
        self->lease_s = between(self, 2, WORLD_LEASE_MAX_S);
    } else {
        target->is_listed = !target->is_listed;
    }
}

static world_mark *mark_of(world *self, const char *server) {
    for (size_t i = 0; i < self->mark_count; i++) {
        if (strcmp(self->marks[i].server.text, server) == 0) {
            return &self->marks[i];
        }
    }
    world_expect(self, self->mark_count < WORLD_MARKS, "too many servers are fenced");
    world_mark *mark = &self->marks[self->mark_count++];
    *mark = (world_mark){0};
    text_copy_plain(mark->server.text, sizeof mark->server.text, server);
    return mark;
}

/* As engagements_mark_servers does. */
static void mark_servers(world *self) {
    bool is_in_use[WORLD_MARKS] = {0};
    for (size_t i = 0; i < self->target_count; i++) {
        if (self->stays[i].held && self->stays[i].agents) {
            world_mark *mark = mark_of(self, self->stays[i].held->server);
            mark->lease_s = fmax(mark->lease_s, self->lease_s);
            is_in_use[mark - self->marks] = true;
        }
    }
    size_t kept = 0;
    for (size_t i = 0; i < self->mark_count; i++) {
        if (is_in_use[i] ||
            scheduler_is_fenced(self->planner, self->marks[i].server.text, self->now_s)) {
            self->marks[kept++] = self->marks[i];
        }
    }
    self->mark_count = kept;
}

static void start_point(world *self, world_job *item, size_t target, booking *held) {
    unsigned agents = 0;
    for (size_t i = 0; i < held->agent_count; i++) {
        size_t number = number_in(held->agents[i]);
        agents |= 1U << number;
        self->agents[number].lease_s = self->lease_s;
    }
    world_check_start(self, item, target, agents);
    self->totals->long_waits += self->now_s - item->oldest_since_s >= SCHEDULER_SENIORITY_S;
    self->stays[target] =
        (world_stay){.held = held,
                     .item = item,
                     .agents = agents,
                     .end_s = self->now_s + item->point_s * between(self, 0.7, 1)};
    item->in_use |= 1U << target;
    item->points_left--;
    item->oldest_since_s = NAN;
    review(self, item);
}

static void plan(world *self) {
    for (booking *held = NULL; (held = scheduler_next(self->planner, self->now_s));) {
        start_point(self, (world_job *)held->holder,
                    number_in(self->hardware->targets[held->target].name), held);
        self->totals->bookings++;
    }
    mark_servers(self);
    world_check_waits(self);
}

/* Returns its booking, which the scheduler still counts. */
static booking *leave(world *self, size_t target) {
    world_stay *stay = &self->stays[target];
    booking *held = stay->held;
    stay->held = NULL;
    stay->item->in_use &= ~(1U << target);
    return held;
}

static void end_point(world *self, size_t target) {
    world_job *item = self->stays[target].item;
    booking *held = leave(self, target);
    if (item->points_left > 0 && !self->stays[target].must_end) {
        item->turn = ++self->serial;
        item->oldest_since_s = NAN;
        if (scheduler_may_go_on(self->planner, held, index_in_pool(self, target), self->now_s)) {
            start_point(self, item, target, held);
            return;
        }
        self->totals->yields++;
    }
    scheduler_release(self->planner, &held, self->now_s);
    review(self, item);
}

/* Returns WORLD_TARGETS if it is idle. */
static size_t target_of(const world *self, size_t agent) {
    size_t target = 0;
    while (target < WORLD_TARGETS &&
           !(self->stays[target].held && world_has(self->stays[target].agents, agent))) {
        target++;
    }
    return target;
}

/* An agent that hears nothing more goes on for up to two thirds of its lease. */
static void cut_off(world *self, size_t agent) {
    size_t target = target_of(self, agent);
    if (target < WORLD_TARGETS && isinf(self->agents[agent].noticed_s)) {
        double *until_s = &self->machines[self->targets[target].machine].stray_until_s;
        *until_s = fmax(*until_s, self->now_s + self->agents[agent].lease_s * 2 / 3);
    }
    self->agents[agent].noticed_s =
        fmin(self->agents[agent].noticed_s, self->now_s + self->agents[agent].lease_s);
}

/* As the testbed's on_lost does. The others of its squad stop, unless they too are cut off. */
static void lose(world *self, size_t agent, double lease_end_s, double absence_s) {
    size_t target = target_of(self, agent);
    if (target < WORLD_TARGETS) {
        world_stay *stay = &self->stays[target];
        scheduler_fence(self->planner, stay->held->server, lease_end_s);
        stay->item->points_left += stay->end_s > -INFINITY;
        stay->end_s = -INFINITY;
        stay->must_end = true;
        self->totals->losses++;
    }
    scheduler_set_agent(self->planner, AGENT_NAMES[agent], false);
    self->agents[agent].is_present = false;
    self->agents[agent].noticed_s = INFINITY;
    self->agents[agent].joins_s = self->now_s + absence_s;
    self->calm_since_s = self->now_s;
}

static void fail_agent(world *self, size_t agent) {
    double absence_s = one_in(self, 2) ? 0 : between(self, 0, 2 * HOUR_S);
    if (!self->agents[agent].is_present) {
        return;
    }
    if (isinf(self->agents[agent].noticed_s) && one_in(self, 3)) {
        /* It is known to have died. */
        lose(self, agent, 0, absence_s);
        return;
    }
    cut_off(self, agent);
    if (one_in(self, 2)) {
        /* Another process takes its name, or its key is revoked. */
        lose(self, agent, self->agents[agent].noticed_s, absence_s);
    }
}

static int compare_numbers(const void *one, const void *other) {
    int64_t first = (*(world_job *const *)one)->wish.job,
            second = (*(world_job *const *)other)->wish.job;
    return (first > second) - (first < second);
}

/* As the testbed's recover does. */
static void restart(world *self) {
    self->planner = scheduler_new();
    load_pool(self);
    for (size_t i = 0; i < self->owner_count; i++) {
        scheduler_add_use(self->planner, OWNERS[i], between(self, 0, self->now_s), HOUR_S);
    }
    for (size_t i = 0; i < self->mark_count; i++) {
        scheduler_fence(self->planner, self->marks[i].server.text,
                        self->now_s + self->marks[i].lease_s);
    }
    world_job *jobs[WORLD_JOBS];
    for (size_t i = 0; i < WORLD_JOBS; i++) {
        jobs[i] = &self->jobs[i];
    }
    qsort(jobs, WORLD_JOBS, sizeof(world_job *), compare_numbers);
    for (size_t i = 0; i < WORLD_JOBS; i++) {
        if (jobs[i]->is_live) {
            enlist(self, jobs[i]);
        }
    }
}

static void crash(world *self) {
    for (size_t i = 0; i < self->agent_count; i++) {
        cut_off(self, i);
        self->agents[i].is_present = false;
        self->agents[i].noticed_s = INFINITY;
        self->agents[i].joins_s = self->now_s + between(self, 0, 20);
    }
    for (size_t i = 0; i < self->target_count; i++) {
        if (self->stays[i].held) {
            self->stays[i].item->points_left += self->stays[i].end_s > -INFINITY;
            leave(self, i);
        }
    }
    scheduler_destroy(&self->planner);
    self->now_s += between(self, 0, one_in(self, 2) ? 1 : WORLD_LEASE_MAX_S);
    if (one_in(self, 3)) {
        edit_pool_file(self);
    }
    restart(self);
    self->totals->crashes++;
}

static void change_holds(world *self) {
    world_target *target = &self->targets[below(self, self->target_count)];
    double until_s = self->now_s + (one_in(self, 4) ? 0 : between(self, 0, 2 * HOUR_S));
    if (one_in(self, 4)) {
        target->is_drained = !target->is_drained;
    } else if (one_in(self, 2)) {
        target->held_until_s = until_s;
    } else {
        self->agents[below(self, self->agent_count)].held_until_s = until_s;
    }
    apply_holds(self);
}

static void suffer(world *self) {
    size_t kind = below(self, 10);
    if (kind < 4) {
        fail_agent(self, below(self, self->agent_count));
    } else if (kind < 6) {
        change_holds(self);
    } else if (kind < 8) {
        edit_pool_file(self);
        reload(self);
    } else {
        crash(self);
    }
    self->calm_since_s = self->now_s;
}

static void mend(world *self) {
    for (size_t i = 0; i < self->target_count; i++) {
        self->targets[i].is_listed = true;
        self->targets[i].is_drained = false;
        self->targets[i].reach = 0;
    }
    reload(self);
    self->calm_since_s = self->now_s;
}

/* A stay cannot end while one of its agents is silent. */
static bool is_stalled(const world *self, size_t target) {
    bool is_silent = false;
    for (size_t i = 0; i < self->agent_count; i++) {
        is_silent |= world_has(self->stays[target].agents, i) && !isinf(self->agents[i].noticed_s);
    }
    return is_silent;
}

static void consider(const world *self, double when_s, double *next_s) {
    *next_s = when_s > self->now_s ? fmin(*next_s, when_s) : *next_s;
}

static double next_event_s(const world *self, double next_s) {
    for (size_t i = 0; i < self->target_count; i++) {
        consider(self, self->stays[i].held ? self->stays[i].end_s : INFINITY, &next_s);
        consider(self, self->targets[i].held_until_s, &next_s);
    }
    for (size_t i = 0; i < self->agent_count; i++) {
        consider(self, self->agents[i].noticed_s, &next_s);
        consider(self, self->agents[i].joins_s, &next_s);
        consider(self, self->agents[i].held_until_s, &next_s);
    }
    /* A testbed asks all the time, and so sees a fence end. */
    bool is_settling = self->now_s < self->calm_since_s + WORLD_LEASE_MAX_S;
    return fmin(next_s, self->now_s + (is_settling ? WORLD_LEASE_MAX_S / 2 : HOUR_S));
}

static void take_events(world *self) {
    for (size_t i = 0; i < self->agent_count; i++) {
        world_agent *agent = &self->agents[i];
        if (agent->noticed_s <= self->now_s) {
            lose(self, i, agent->noticed_s, between(self, 0, HOUR_S));
        }
        if (agent->joins_s <= self->now_s) {
            agent->is_present = true;
            agent->joins_s = INFINITY;
            scheduler_set_agent(self->planner, AGENT_NAMES[i], true);
            self->calm_since_s = self->now_s;
        }
        self->calm_since_s = fmax(self->calm_since_s, agent->held_until_s);
    }
    for (size_t i = 0; i < self->target_count; i++) {
        if (self->stays[i].held && self->stays[i].end_s <= self->now_s && !is_stalled(self, i)) {
            end_point(self, i);
        }
        self->calm_since_s = fmax(self->calm_since_s, self->targets[i].held_until_s);
    }
}

/* Returns whether any job is left. */
static bool step(world *self, bool has_arrivals, double latest_s) {
    bool has_jobs = false;
    take_events(self);
    for (size_t i = 0; i < WORLD_JOBS; i++) {
        if (has_arrivals && !self->jobs[i].is_live) {
            submit(self, &self->jobs[i], i >= LARGE_JOBS);
        }
        has_jobs |= self->jobs[i].is_live;
    }
    plan(self);
    self->now_s = next_event_s(self, latest_s);
    return has_jobs;
}

static void create(world *self) {
    static const double estimate_factors[] = {0, 0.05, 0.3, 1, 1, 2};
    self->estimate_factor = estimate_factors[below(self, COUNT_OF(estimate_factors))];
    self->target_count = 1 + below(self, WORLD_TARGETS);
    self->agent_count = 2 + below(self, WORLD_AGENTS - 1);
    self->owner_count = 1 + below(self, WORLD_OWNERS);
    self->lease_s = between(self, 2, WORLD_LEASE_MAX_S);
    for (size_t i = 0; i < self->target_count; i++) {
        world_target *target = &self->targets[i];
        if (i > 0 && one_in(self, 4)) {
            *target = self->targets[below(self, i)];
        } else {
            *target = (world_target){.machine = i, .is_listed = true};
            target->is_simulated = one_in(self, 8);
        }
        target->reach = one_in(self, 3) ? some_of(self, self->agent_count) : 0;
        name_machine(self, i);
    }
    for (size_t i = 0; i < self->agent_count; i++) {
        self->agents[i].noticed_s = INFINITY;
        self->agents[i].joins_s = one_in(self, 4) ? between(self, 0, STORM_S) : 0;
    }
    restart(self);
}

void world_run(uint64_t seed, world_totals *totals) {
    world *self = &(world){.seed = seed, .dice = {rng_derive(seed, 0)}, .totals = totals};
    create(self);
    while (self->now_s < STORM_S) {
        /* Misfortunes come in bursts, so that one finds the fences of another. */
        double gap_s = one_in(self, 2) ? WORLD_LEASE_MAX_S / 8 : 2 * MISFORTUNE_EVERY_S;
        double next_s = self->now_s + gap_s * rng_exponential(&self->dice);
        while (self->now_s < next_s) {
            step(self, true, next_s);
        }
        suffer(self);
    }
    while (self->now_s < self->calm_since_s + 2 * world_wait_bound_s(self)) {
        step(self, true, INFINITY);
    }
    mend(self);
    for (double mended_s = self->now_s; step(self, false, INFINITY);) {
        world_expect(self, self->now_s < mended_s + 200 * WORLD_POINT_MAX_S,
                     "the queue never empties");
    }
    scheduler_destroy(&self->planner);
    free_pool(self->hardware);
}
