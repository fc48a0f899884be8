#include "coordinator/testbed/timetable.h"

#include <math.h>

#include "common/text.h"

/* A booking that has outrun its estimate is expected to end this soon. */
#define OVERDUE_S 1e-3
/* No work is expected to be shorter, or it would fit before a promise that is already due. */
#define ESTIMATE_MIN_S 1.0

resource *resource_find(const resource_list *list, const char *name) {
    for (size_t i = 0; i < list->count; i++) {
        if (strcmp(list->items[i]->name, name) == 0) {
            return list->items[i];
        }
    }
    return NULL;
}

void resource_append(resource_list *list, resource *item) {
    list->items = memory_reserve(list->items, &list->capacity, list->count + 1, sizeof(resource *));
    list->items[list->count++] = item;
}

resource *resource_add(resource_list *list, const char *name) {
    resource *item = resource_find(list, name);
    if (!item) {
        item = memory_new(1, sizeof *item);
        *item = (resource){.name = text_copy(name),
                           .is_absent = true,
                           .barred_until_s = -INFINITY,
                           .fenced_until_s = -INFINITY};
        resource_append(list, item);
    }
    return item;
}

static const booking *holder_of(const timetable *self, const resource *item) {
    return item->holder == self->ending ? NULL : item->holder;
}

static double quiet_s(const timetable *self, const resource *item) {
    const booking *held = holder_of(self, item);
    return fmax(item->fenced_until_s,
                held ? fmax(held->expected_end_s, self->now_s + OVERDUE_S) : self->now_s);
}

static void reset(const timetable *self, const resource_list *list, double earliest_s) {
    for (size_t i = 0; i < list->count; i++) {
        list->items[i]->free_s = fmax(earliest_s, quiet_s(self, list->items[i]));
        list->items[i]->reserved_s = INFINITY;
    }
    for (size_t i = 0; i < list->count; i++) {
        resource *heir = list->items[i]->heir;
        if (heir) {
            heir->free_s = fmax(heir->free_s, quiet_s(self, list->items[i]));
        }
    }
}

static int compare_free(const void *one, const void *other) {
    const resource *first = *(resource *const *)one, *second = *(resource *const *)other;
    return first->free_s != second->free_s ? (first->free_s < second->free_s ? -1 : 1)
                                           : strcmp(first->name, second->name);
}

static void list_usable(const resource_list *agents, double now_s, resource_list *usable) {
    usable->count = 0;
    for (size_t i = 0; i < agents->count; i++) {
        if (!agents->items[i]->is_absent && agents->items[i]->barred_until_s <= now_s) {
            resource_append(usable, agents->items[i]);
        }
    }
    if (usable->count > 1) {
        qsort(usable->items, usable->count, sizeof(resource *), compare_free);
    }
}

void timetable_begin(timetable *self, double now_s, const booking *ending) {
    self->now_s = now_s;
    self->ending = ending;
    reset(self, &self->servers, self->fenced_until_s);
    reset(self, &self->agents, now_s);
    list_usable(&self->agents, now_s, &self->usable);
    for (size_t i = 0; i < self->site_count; i++) {
        site *place = &self->sites[i];
        list_usable(&place->agents, now_s, &place->usable);
        for (size_t j = 0; place->takes_any_agent && place->needs && j < self->usable.count; j++) {
            if (self->usable.items[j]->abilities & place->needs) {
                resource_append(&place->usable, self->usable.items[j]);
            }
        }
        place->failed_agent_count = SIZE_MAX;
    }
}

static bool fits(const resource *item, double start_s, double estimate_s) {
    return item->free_s <= start_s && start_s + MAX(estimate_s, ESTIMATE_MIN_S) <= item->reserved_s;
}

bool timetable_allows(const timetable *self, const resource *item, double estimate_s) {
    return item->barred_until_s <= self->now_s && fits(item, self->now_s, estimate_s);
}

static const resource_list *agents_of(const timetable *self, const site *place) {
    return place->takes_any_agent && place->usable.count == 0 ? &self->usable : &place->usable;
}

/* The first time from `start_s` on at which enough agents fit, or INFINITY. */
static double gather_s(const resource_list *agents, const claim *wish, double start_s) {
    size_t count = 0;
    for (size_t i = 0; i < agents->count; i++) {
        start_s = fmax(start_s, agents->items[i]->free_s);
        count += fits(agents->items[i], start_s, wish->estimate_s);
        if (count >= wish->agent_count) {
            /* Waiting for this one may have run into the promises of those before it. */
            count = 0;
            for (size_t j = 0; j <= i; j++) {
                count += fits(agents->items[j], start_s, wish->estimate_s);
            }
        }
        if (count >= wish->agent_count) {
            return start_s;
        }
    }
    return INFINITY;
}

static double gather_at(const timetable *self, site *place, const claim *wish) {
    if (wish->agent_count >= place->failed_agent_count &&
        wish->estimate_s >= place->failed_estimate_s) {
        return INFINITY;
    }
    double start_s = gather_s(agents_of(self, place), wish, place->server->free_s);
    if (fits(place->server, start_s, wish->estimate_s) && !isinf(start_s)) {
        return start_s;
    }
    place->failed_agent_count = wish->agent_count;
    place->failed_estimate_s = wish->estimate_s;
    return INFINITY;
}

static placement try_site(const timetable *self, size_t target, const claim *wish) {
    site *place = &self->sites[target];
    const resource *server = place->server;
    placement found = {.start_s = INFINITY, .target = target, .reason.target = target};
    found.reason.agent_count = agents_of(self, place)->count;
    if (fmax(place->barred_until_s, server->barred_until_s) > self->now_s) {
        found.reason.kind = WAIT_TARGET_BARRED;
        return found;
    }
    if (place->needs_agents && found.reason.agent_count < wish->agent_count) {
        found.reason.kind = WAIT_TOO_FEW_AGENTS;
        return found;
    }
    found.is_feasible = true;
    bool has_room = fits(server, server->free_s, wish->estimate_s);
    if (has_room) {
        found.start_s = place->needs_agents ? gather_at(self, place, wish) : server->free_s;
    }
    found.reason.kind = server->holder                 ? WAIT_TARGET_BUSY
                        : server->free_s > self->now_s ? WAIT_TARGET_SETTLING
                        : has_room                     ? WAIT_AGENTS_BUSY
                                                       : WAIT_TARGET_RESERVED;
    found.reason.job = server->holder ? server->holder->holder->job : server->reserved_for;
    return found;
}

/* Agents that come free with the server cost nothing to wait for. An overdue one may never come, so
 * it is the last resort: to count on it would let the idle ones be taken, again and again. */
static int preference(const timetable *self, const resource *agent, const resource *server) {
    const booking *held = holder_of(self, agent);
    if (held && held == server->holder) {
        return 0;
    }
    return held && held->expected_end_s <= self->now_s ? 2 : 1;
}

static void choose_agents(timetable *self, const site *place, const claim *wish, double start_s) {
    const resource_list *agents = agents_of(self, place);
    for (int rank = 0; rank <= 2; rank++) {
        /* Those that are free last, which leaves the longest gaps for others. */
        for (size_t i = agents->count; i-- > 0 && self->chosen.count < wish->agent_count;) {
            resource *agent = agents->items[i];
            if (fits(agent, start_s, wish->estimate_s) &&
                preference(self, agent, place->server) == rank) {
                resource_append(&self->chosen, agent);
            }
        }
    }
}

static void reserve(resource *item, const claim *wish, double start_s) {
    item->reserved_s = start_s;
    item->reserved_for = wish->job;
}

placement timetable_place(timetable *self, const claim *wish) {
    placement best = {.start_s = INFINITY};
    for (size_t i = 0; i < wish->target_count && best.start_s > self->now_s; i++) {
        placement found = try_site(self, wish->targets[i], wish);
        if (found.start_s < best.start_s ||
            (isinf(best.start_s) && found.reason.kind > best.reason.kind)) {
            best = found;
        }
    }
    self->chosen.count = 0;
    if (!isinf(best.start_s)) {
        const site *place = &self->sites[best.target];
        if (place->needs_agents) {
            choose_agents(self, place, wish, best.start_s);
        }
        reserve(place->server, wish, best.start_s);
        for (size_t i = 0; i < self->chosen.count; i++) {
            reserve(self->chosen.items[i], wish, best.start_s);
        }
    }
    return best;
}
