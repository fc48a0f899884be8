#include "coordinator/testbed/scheduler.h"

#include <math.h>

#include "common/text.h"
#include "coordinator/testbed/timetable.h"

/* An owner of jobs. */
struct submitter {
    char *name;
    /* Its time on targets, decayed; and that with its bookings counted to their expected ends. */
    double used_s, standing_s;
    /* Its oldest claim that could run; and, while claims are placed, the oldest so far. */
    claim *senior, *oldest;
    submitter *next;
};

struct scheduler {
    const pool *hardware;
    timetable table;
    submitter *submitters;
    claim **claims;
    booking **bookings;
    size_t claim_count, claim_capacity, booking_count, booking_capacity;
    uint64_t tickets;
    double now_s;
};

scheduler *scheduler_new(void) {
    scheduler *self = memory_new(1, sizeof *self);
    self->now_s = NAN;
    self->table.fenced_until_s = -INFINITY;
    return self;
}

static void free_sites(timetable *table) {
    for (size_t i = 0; i < table->site_count; i++) {
        free(table->sites[i].agents.items);
        free(table->sites[i].usable.items);
    }
    free(table->sites);
}

static void free_resources(resource_list *list) {
    for (size_t i = 0; i < list->count; i++) {
        free(list->items[i]->name);
        free(list->items[i]->url);
        free(list->items[i]);
    }
    free(list->items);
}

void scheduler_destroy(scheduler **self_pointer) {
    scheduler *self = *self_pointer;
    for (size_t i = 0; i < self->booking_count; i++) {
        free(self->bookings[i]->agents);
        free(self->bookings[i]);
    }
    for (submitter *next = self->submitters, *owner = NULL; (owner = next);) {
        next = owner->next;
        free(owner->name);
        free(owner);
    }
    free_sites(&self->table);
    free_resources(&self->table.servers);
    free_resources(&self->table.agents);
    free(self->table.usable.items);
    free(self->table.chosen.items);
    free(self->claims);
    free(self->bookings);
    free(self);
    *self_pointer = NULL;
}

static void find_heir(const scheduler *self, resource *server) {
    for (size_t i = 0; server->url && i < self->table.site_count; i++) {
        const site *place = &self->table.sites[i];
        if (place->needs_agents && strcmp(self->hardware->targets[i].url, server->url) == 0) {
            server->heir = place->server == server ? NULL : place->server;
            if (!server->heir) {
                return;
            }
        }
    }
}

void scheduler_set_pool(scheduler *self, const pool *hardware) {
    timetable *table = &self->table;
    free_sites(table);
    self->hardware = hardware;
    table->site_count = hardware->target_count;
    table->sites = memory_new(table->site_count, sizeof(site));
    for (size_t i = 0; i < table->site_count; i++) {
        const pool_target *target = &hardware->targets[i];
        site *place = &table->sites[i];
        *place = (site){.server = resource_add(&table->servers, target->server),
                        .needs_agents = !pool_target_is_simulated(target),
                        .takes_any_agent = target->agents.count == 0,
                        .needs = target->command.count > 0          ? ABLE_COMMANDS
                                 : pool_target_is_on_agents(target) ? ABLE_FOLDERS
                                                                    : 0,
                        .barred_until_s = -INFINITY};
        for (size_t j = 0; j < target->agents.count; j++) {
            if (!resource_find(&place->agents, target->agents.items[j])) {
                resource_append(&place->agents,
                                resource_add(&table->agents, target->agents.items[j]));
            }
        }
        if (!place->server->url) {
            place->server->url = text_copy(target->url);
        }
    }
    for (size_t i = 0; i < table->servers.count; i++) {
        find_heir(self, table->servers.items[i]);
    }
}

void scheduler_set_agent(scheduler *self, const char *name, bool is_present) {
    resource_add(&self->table.agents, name)->is_absent = !is_present;
}

void scheduler_set_abilities(scheduler *self, const char *name, unsigned abilities) {
    resource_add(&self->table.agents, name)->abilities = abilities;
}

static void extend(double *until_s, double later_s) {
    *until_s = fmax(*until_s, later_s);
}

void scheduler_bar(scheduler *self, const char *name, bool whole_server, double until_s) {
    extend(&resource_add(&self->table.agents, name)->barred_until_s, until_s);
    const pool_target *target = pool_find(self->hardware, name);
    if (target) {
        site *place = &self->table.sites[target - self->hardware->targets];
        extend(whole_server ? &place->server->barred_until_s : &place->barred_until_s, until_s);
    }
}

void scheduler_lift_bars(scheduler *self) {
    timetable *table = &self->table;
    for (size_t i = 0; i < table->site_count; i++) {
        table->sites[i].barred_until_s = -INFINITY;
    }
    const resource_list *lists[] = {&table->servers, &table->agents};
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        for (size_t j = 0; j < lists[i]->count; j++) {
            lists[i]->items[j]->barred_until_s = -INFINITY;
        }
    }
}

void scheduler_fence(scheduler *self, const char *server, double until_s) {
    resource *item = resource_add(&self->table.servers, server);
    extend(&item->fenced_until_s, until_s);
    if (!item->url) {
        extend(&self->table.fenced_until_s, until_s);
    }
}

static submitter *submitter_called(scheduler *self, const char *name) {
    submitter **link = &self->submitters;
    while (*link && strcmp((*link)->name, name) != 0) {
        link = &(*link)->next;
    }
    if (!*link) {
        *link = memory_new(1, sizeof **link);
        (*link)->name = text_copy(name);
    }
    return *link;
}

static double decay(double age_s) {
    return exp2(-fmax(age_s, 0) / SCHEDULER_HALF_LIFE_S);
}

void scheduler_add_use(scheduler *self, const char *owner, double seconds, double age_s) {
    submitter_called(self, owner)->used_s += seconds * decay(age_s);
}

void scheduler_enlist(scheduler *self, claim *wish, const char *owner) {
    wish->owner = submitter_called(self, owner);
    wish->ticket = ++self->tickets;
    wish->senior_s = 0;
    self->claims =
        memory_reserve(self->claims, &self->claim_capacity, self->claim_count + 1, sizeof(claim *));
    self->claims[self->claim_count++] = wish;
}

static void end_seniority(claim *wish) {
    wish->senior_s = 0;
    if (wish->owner->senior == wish) {
        wish->owner->senior = NULL;
    }
}

void scheduler_withdraw(scheduler *self, claim *wish) {
    end_seniority(wish);
    size_t kept = 0;
    for (size_t i = 0; i < self->claim_count; i++) {
        self->claims[kept] = self->claims[i];
        kept += self->claims[i] != wish;
    }
    self->claim_count = kept;
}

static void pass_time(scheduler *self, double now_s) {
    double elapsed_s = isnan(self->now_s) ? 0 : now_s - self->now_s;
    self->now_s = now_s;
    for (submitter *owner = self->submitters; owner; owner = owner->next) {
        owner->used_s *= decay(elapsed_s);
        if (owner->senior) {
            owner->senior->senior_s += elapsed_s;
        }
    }
    for (size_t i = 0; i < self->booking_count; i++) {
        self->bookings[i]->holder->owner->used_s += elapsed_s * decay(elapsed_s / 2);
    }
}

static double precedence(const claim *wish) {
    return wish->senior_s >= SCHEDULER_SENIORITY_S && wish->owner->senior == wish ? wish->senior_s
                                                                                  : 0;
}

static int compare_claims(const void *one, const void *other) {
    const claim *first = *(claim *const *)one, *second = *(claim *const *)other;
    if (precedence(first) != precedence(second)) {
        return precedence(first) > precedence(second) ? -1 : 1;
    }
    if (first->priority != second->priority) {
        return first->priority > second->priority ? -1 : 1;
    }
    if (first->owner->standing_s != second->owner->standing_s) {
        return first->owner->standing_s < second->owner->standing_s ? -1 : 1;
    }
    return first->ticket < second->ticket ? -1 : first->ticket > second->ticket;
}

static void begin_pass(scheduler *self, double now_s, const booking *ending) {
    pass_time(self, now_s);
    for (submitter *owner = self->submitters; owner; owner = owner->next) {
        owner->standing_s = owner->used_s;
        owner->oldest = NULL;
    }
    for (size_t i = 0; i < self->booking_count; i++) {
        const booking *held = self->bookings[i];
        held->holder->owner->standing_s +=
            held == ending ? 0 : fmax(held->expected_end_s - now_s, 0);
    }
    if (self->claim_count > 1) {
        qsort(self->claims, self->claim_count, sizeof(claim *), compare_claims);
    }
    timetable_begin(&self->table, now_s, ending);
}

static booking *book(scheduler *self, claim *wish, size_t target) {
    const resource_list *chosen = &self->table.chosen;
    resource *server = self->table.sites[target].server;
    booking *held = memory_new(1, sizeof *held);
    *held = (booking){.holder = wish,
                      .target = target,
                      .server = server->name,
                      .agents = memory_new(chosen->count, sizeof(char *)),
                      .agent_count = chosen->count,
                      .expected_end_s = self->now_s + wish->estimate_s};
    server->holder = held;
    server->heir = NULL;
    free(server->url);
    server->url = text_copy(self->hardware->targets[target].url);
    for (size_t i = 0; i < chosen->count; i++) {
        chosen->items[i]->holder = held;
        held->agents[chosen->count - 1 - i] = chosen->items[i]->name;
    }
    self->bookings = memory_reserve(self->bookings, &self->booking_capacity,
                                    self->booking_count + 1, sizeof(booking *));
    self->bookings[self->booking_count++] = held;
    wish->wanted--;
    end_seniority(wish);
    return held;
}

booking *scheduler_next(scheduler *self, double now_s) {
    begin_pass(self, now_s, NULL);
    for (size_t i = 0; i < self->claim_count; i++) {
        claim *wish = self->claims[i];
        if (wish->wanted == 0) {
            continue;
        }
        placement found = timetable_place(&self->table, wish);
        if (found.start_s <= now_s) {
            return book(self, wish, found.target);
        }
        wish->reason = found.reason;
        claim **oldest = &wish->owner->oldest;
        if (found.is_feasible && (!*oldest || wish->ticket < (*oldest)->ticket)) {
            *oldest = wish;
        }
    }
    for (submitter *owner = self->submitters; owner; owner = owner->next) {
        owner->senior = owner->oldest;
    }
    return NULL;
}

bool scheduler_may_go_on(scheduler *self, booking *held, size_t target, double now_s) {
    timetable *table = &self->table;
    claim *wish = held->holder;
    wish->ticket = ++self->tickets;
    end_seniority(wish);
    begin_pass(self, now_s, held);
    for (size_t i = 0; self->claims[i] != wish; i++) {
        if (self->claims[i]->wanted > 0) {
            timetable_place(table, self->claims[i]);
        }
    }
    const site *place = &table->sites[target];
    bool may = place->server->holder == held && place->barred_until_s <= now_s &&
               timetable_allows(table, place->server, wish->estimate_s);
    for (size_t i = 0; may && i < held->agent_count; i++) {
        const resource *agent = resource_find(&table->agents, held->agents[i]);
        may = !agent->is_absent && timetable_allows(table, agent, wish->estimate_s) &&
              (place->takes_any_agent || resource_find(&place->agents, agent->name));
    }
    held->expected_end_s = now_s + (may ? wish->estimate_s : 0);
    return may;
}

void scheduler_release(scheduler *self, booking **held_pointer, double now_s) {
    booking *held = *held_pointer;
    pass_time(self, now_s);
    resource_find(&self->table.servers, held->server)->holder = NULL;
    for (size_t i = 0; i < held->agent_count; i++) {
        resource_find(&self->table.agents, held->agents[i])->holder = NULL;
    }
    size_t index = 0;
    while (self->bookings[index] != held) {
        index++;
    }
    self->bookings[index] = self->bookings[--self->booking_count];
    free(held->agents);
    free(held);
    *held_pointer = NULL;
}

claim *const *scheduler_order(const scheduler *self, size_t *count) {
    *count = self->claim_count;
    return self->claims;
}

static int64_t job_of(const resource *item) {
    return item && item->holder ? item->holder->holder->job : 0;
}

int64_t scheduler_server_job(const scheduler *self, const char *server) {
    return job_of(resource_find(&self->table.servers, server));
}

int64_t scheduler_agent_job(const scheduler *self, const char *name) {
    return job_of(resource_find(&self->table.agents, name));
}

bool scheduler_is_fenced(const scheduler *self, const char *server, double now_s) {
    const resource *item = resource_find(&self->table.servers, server);
    return item && fmax(item->fenced_until_s, self->table.fenced_until_s) > now_s;
}
