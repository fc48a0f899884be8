#include "coordinator/testbed/holds.h"

#include <math.h>

#include "common/text.h"
#include "common/units.h"
#include "coordinator/job/json.h"

static bool is_hold(const json_t *hold) {
    return !isnan(field_number(hold, "until_s"));
}

static double remaining_s(const json_t *hold) {
    return is_hold(hold) ? field_number(hold, "until_s") - clock_date_s() : INFINITY;
}

static void store(const holds *self) {
    if (self->changes) {
        ledger_pool_state(self->changes, "holds", self->by_name);
    }
}

void holds_add(holds *self, const char *name, double hold_s, const char *by, const char *reason) {
    json_object_set_new(self->by_name, name,
                        json_pack("{so so so}", "until_s",
                                  isinf(hold_s) ? json_null() : json_real(clock_date_s() + hold_s),
                                  "by", json_text(by), "reason", json_text(reason)));
    store(self);
}

bool holds_release(holds *self, const char *name) {
    bool was_there = holds_find(self, name) != NULL;
    json_object_del(self->by_name, name);
    store(self);
    return was_there;
}

const json_t *holds_find(const holds *self, const char *name) {
    const json_t *hold = json_object_get(self->by_name, name);
    return hold && remaining_s(hold) > 0 ? hold : NULL;
}

const json_t *holds_covering(const holds *self, const pool *hardware, const pool_target *target) {
    const json_t *found = holds_find(self, target->name);
    const char *name = NULL;
    json_t *hold = NULL;
    json_object_foreach (self->by_name, name, hold) {
        const pool_target *other = !found && is_hold(hold) ? pool_find(hardware, name) : NULL;
        if (other && strcmp(other->server, target->server) == 0) {
            found = holds_find(self, name);
        }
    }
    return found;
}

const char *hold_state(const json_t *hold) {
    return is_hold(hold) ? "held" : "drained";
}

void hold_explain(const json_t *hold, char *text, size_t size_bytes) {
    if (*field_text(hold, "by")) {
        text_append(text, size_bytes, " by %s", field_text(hold, "by"));
    }
    if (is_hold(hold)) {
        text_append(text, size_bytes, " until %s", units_date(field_number(hold, "until_s")).text);
    }
    if (*field_text(hold, "reason")) {
        text_append(text, size_bytes, ": %s", field_text(hold, "reason"));
    }
}

void holds_apply(const holds *self, scheduler *planner, double now_s) {
    scheduler_lift_bars(planner);
    const char *name = NULL;
    json_t *hold = NULL;
    json_object_foreach (self->by_name, name, hold) {
        if (remaining_s(hold) > 0) {
            scheduler_bar(planner, name, is_hold(hold), now_s + remaining_s(hold));
        }
    }
}
