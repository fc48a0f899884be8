#include "tests/unit/scheduler_world.h"
#include "tests/unit/support.h"

void world_expect(const world *self, bool holds, const char *otherwise) {
    if (!holds) {
        fail_msg("history %llu, at %.0f s: %s", (unsigned long long)self->seed, self->now_s,
                 otherwise);
    }
}

static size_t size_of(unsigned set) {
    return (size_t)__builtin_popcount(set);
}

static bool is_open(const world *self, size_t target) {
    bool is_held = false;
    for (size_t i = 0; i < self->target_count; i++) {
        const world_target *other = &self->targets[i];
        is_held |= other->is_listed && other->machine == self->targets[target].machine &&
                   other->held_until_s > self->now_s;
    }
    return self->targets[target].is_listed && !self->targets[target].is_drained && !is_held;
}

static unsigned able_agents(const world *self, size_t target) {
    unsigned able = 0, reach = self->targets[target].reach;
    for (size_t i = 0; i < WORLD_AGENTS; i++) {
        if (self->agents[i].is_present && self->agents[i].held_until_s <= self->now_s) {
            able |= 1U << i;
        }
    }
    return reach ? able & reach : able;
}

static unsigned busy_agents(const world *self) {
    unsigned busy = 0;
    for (size_t i = 0; i < self->target_count; i++) {
        busy |= self->stays[i].held ? self->stays[i].agents : 0;
    }
    return busy;
}

static bool machine_is_busy(const world *self, size_t target) {
    bool is_busy = false;
    for (size_t i = 0; i < self->target_count; i++) {
        is_busy |= self->stays[i].held && self->targets[i].machine == self->targets[target].machine;
    }
    return is_busy;
}

static size_t agents_needed(const world *self, const world_job *item, size_t target) {
    return self->targets[target].is_simulated ? 0 : item->wish.agent_count;
}

void world_check_start(const world *self, const world_job *item, size_t target, unsigned agents) {
    world_expect(self, !machine_is_busy(self, target), "a server is booked twice");
    world_expect(self, !(agents & busy_agents(self)), "an agent is booked twice");
    world_expect(self, self->machines[self->targets[target].machine].stray_until_s <= self->now_s,
                 "a server is booked while a lost agent may load it");
    world_expect(self, world_has(item->suits, target),
                 "a job has a target that it did not ask for");
    world_expect(self, item->points_left > 0 && size_of(item->in_use) < item->targets_max,
                 "a job has more targets than it asked for");
    world_expect(self, is_open(self, target), "a target is booked while it is drained or held");
    world_expect(self, !(agents & ~able_agents(self, target)),
                 "an agent is booked that is absent, held, or out of the target's reach");
    world_expect(self, size_of(agents) == agents_needed(self, item, target),
                 "a job has the wrong number of agents");
}

/* Whether the pool has what it needs: at all, or with `at_once`, free. */
static bool could_run(const world *self, const world_job *item, bool at_once) {
    bool could = false;
    for (size_t i = 0; item->is_live && item->wish.wanted > 0 && !could && i < self->target_count;
         i++) {
        could = world_has(item->suits & ~item->in_use, i) && is_open(self, i) &&
                !(at_once && machine_is_busy(self, i)) &&
                size_of(able_agents(self, i) & ~(at_once ? busy_agents(self) : 0)) >=
                    agents_needed(self, item, i);
    }
    return could;
}

/*
 * After four hours, only the oldest jobs of other owners come before it. The first of them is
 * promised a start within the longest estimate, and what runs then ends within the longest point.
 * It may have to wait that long for each target in turn, if it counts on one that runs late.
 */
double world_wait_bound_s(const world *self) {
    double estimate_max_s =
        fmax(1.5 * self->estimate_factor * WORLD_POINT_MAX_S, WORLD_LEASE_MAX_S);
    return 4 * HOUR_S + (double)self->owner_count *
                            (estimate_max_s + (double)self->target_count * WORLD_POINT_MAX_S);
}

static void check_first_in_line(const world *self) {
    size_t count = 0, first = 0;
    claim *const *order = scheduler_order(self->planner, &count);
    while (first < count && !could_run(self, (const world_job *)order[first], false)) {
        first++;
    }
    if (first < count && could_run(self, (const world_job *)order[first], true)) {
        world_expect(self,
                     self->now_s <= self->calm_since_s + WORLD_LEASE_MAX_S + WORLD_POINT_MAX_S,
                     "the first job in line waits, and all that it needs is free");
        self->totals->fenced_waits += order[first]->reason.kind == WAIT_TARGET_SETTLING;
    }
}

void world_check_waits(world *self) {
    world_job *oldest[WORLD_OWNERS] = {0};
    for (world_job *item = self->jobs; item < self->jobs + WORLD_JOBS; item++) {
        bool could = could_run(self, item, false);
        world_expect(self,
                     !item->is_live || item->wish.wanted == 0 ||
                         could == (item->wish.reason.kind >= WAIT_TARGET_BUSY),
                     "a job waits for a reason that is false");
        if (could && (!oldest[item->owner] || item->turn < oldest[item->owner]->turn)) {
            oldest[item->owner] = item;
        }
    }
    for (world_job *item = self->jobs; item < self->jobs + WORLD_JOBS; item++) {
        if (item != oldest[item->owner]) {
            item->oldest_since_s = NAN;
            continue;
        }
        item->oldest_since_s = fmin(item->oldest_since_s, self->now_s);
        double share = (self->now_s - fmax(item->oldest_since_s, self->calm_since_s)) /
                       world_wait_bound_s(self);
        world_expect(self, share <= 1, "a job starves");
        self->totals->worst_wait_share = fmax(self->totals->worst_wait_share, share);
    }
    check_first_in_line(self);
}
