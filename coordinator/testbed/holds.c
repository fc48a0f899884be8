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

/* These two take what is kept for a name, which may be NULL. */
static json_t *drain_in(json_t *kept) {
    return is_hold(kept) ? NULL : kept;
}

static json_t *hold_in(json_t *kept) {
    json_t *hold = is_hold(kept) ? kept : json_object_get(kept, "hold");
    return hold && remaining_s(hold) > 0 ? hold : NULL;
}

static void store(const holds *self) {
    if (self->changes) {
        ledger_pool_state(self->changes, "holds", self->by_name);
    }
}

static void explain_one(const json_t *one, char *text, size_t size_bytes) {
    if (*field_text(one, "by")) {
        text_append(text, size_bytes, " by %s", field_text(one, "by"));
    }
    if (is_hold(one)) {
        text_append(text, size_bytes, " until %s", units_date(field_number(one, "until_s")).text);
    }
    if (*field_text(one, "reason")) {
        text_append(text, size_bytes, ": %s", field_text(one, "reason"));
    }
}

/* Appends a sentence, unless `one` is NULL. */
static void tell_end(const char *verb, const json_t *one, char *text, size_t size_bytes) {
    if (one) {
        text_append(text, size_bytes, " That %s the %s", verb, is_hold(one) ? "hold" : "drain");
        explain_one(one, text, size_bytes);
        text_append(text, size_bytes, ".");
    }
}

void holds_add(holds *self, const char *name, double hold_s, const char *by, const char *reason,
               char *text, size_t size_bytes) {
    json_t *old = json_incref(json_object_get(self->by_name, name));
    json_t *added = json_pack("{so so so}", "until_s",
                              isinf(hold_s) ? json_null() : json_real(clock_date_s() + hold_s),
                              "by", json_text(by), "reason", json_text(reason));
    json_t *drain = is_hold(added) ? drain_in(old) : added;
    json_t *hold = is_hold(added) ? added : hold_in(old);
    json_t *kept = json_copy(drain ? drain : hold);
    if (drain && hold) {
        json_object_set(kept, "hold", hold);
    }
    json_object_set_new(self->by_name, name, kept);
    store(self);
    text_append(text, size_bytes, "%s is %s", name, hold_state(kept));
    hold_explain(kept, text, size_bytes);
    text_append(text, size_bytes, ".%s", drain && hold ? " The drain outlasts the hold." : "");
    tell_end("replaces", is_hold(added) ? hold_in(old) : drain_in(old), text, size_bytes);
    json_decref(added);
    json_decref(old);
}

void holds_release(holds *self, const char *name, char *text, size_t size_bytes) {
    json_t *kept = json_object_get(self->by_name, name);
    text_append(text, size_bytes, "%s %s.", name,
                holds_find(self, name) ? "is released" : "has no drain or hold of its own");
    tell_end("ends", drain_in(kept), text, size_bytes);
    tell_end(drain_in(kept) ? "also ends" : "ends", hold_in(kept), text, size_bytes);
    json_object_del(self->by_name, name);
    store(self);
}

const json_t *holds_find(const holds *self, const char *name) {
    json_t *kept = json_object_get(self->by_name, name);
    return drain_in(kept) ? kept : hold_in(kept);
}

bool holds_is_drained(const holds *self, const char *name) {
    return drain_in(json_object_get(self->by_name, name)) != NULL;
}

const char *holds_on_server(const holds *self, const pool *hardware, const pool_target *target) {
    const char *name = NULL;
    json_t *kept = NULL;
    json_object_foreach (self->by_name, name, kept) {
        const pool_target *other = hold_in(kept) ? pool_find(hardware, name) : NULL;
        if (other && strcmp(other->server, target->server) == 0) {
            return name;
        }
    }
    return NULL;
}

const json_t *holds_covering(const holds *self, const pool *hardware, const pool_target *target) {
    const json_t *own = holds_find(self, target->name);
    const char *other = own ? NULL : holds_on_server(self, hardware, target);
    return other ? hold_in(json_object_get(self->by_name, other)) : own;
}

const char *hold_state(const json_t *hold) {
    return is_hold(hold) ? "held" : "drained";
}

void hold_explain(const json_t *hold, char *text, size_t size_bytes) {
    explain_one(hold, text, size_bytes);
    const json_t *inner = is_hold(hold) ? NULL : hold_in((json_t *)hold);
    if (inner) {
        text_append(text, size_bytes, "; and held");
        explain_one(inner, text, size_bytes);
    }
}

void holds_apply(const holds *self, scheduler *planner, double now_s) {
    scheduler_lift_bars(planner);
    const char *name = NULL;
    json_t *kept = NULL;
    json_object_foreach (self->by_name, name, kept) {
        const json_t *hold = hold_in(kept);
        if (hold) {
            scheduler_bar(planner, name, true, now_s + remaining_s(hold));
        }
        if (drain_in(kept)) {
            scheduler_bar(planner, name, false, INFINITY);
        }
    }
}
