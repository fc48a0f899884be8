#include "coordinator/job/factor_keys.h"

#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/job/workloads.h"

/* A range this wide has levels that grow geometrically. */
#define GEOMETRIC_RATIO 8.0

enum {
    USUAL_LEVELS = 5,
    DOUBLINGS_MAX = 8
};

const job_key *factor_key(const char *name) {
    static const char *const others[] = {"rate", "depth", "agents", "agent_threads",
                                         WORKLOAD_BASE_KEY};
    const job_key *key = key_lookup(name);
    return key && ((key->is_condition && key->type != KEY_TARGET && key->type != KEY_TEXT) ||
                   text_find(key->name, others, COUNT_OF(others)) >= 0)
               ? key
               : NULL;
}

static unit unit_of(const job_key *key) {
    return key->type == KEY_SIZES ? UNIT_BYTES : key->type == KEY_COUNTS ? UNIT_COUNT : key->unit;
}

static size_t level_count(const factor *range, double from, double to) {
    double doublings = from > 0 ? log2(to / from) : 0;
    if (range->range_count) {
        return range->range_count;
    }
    return doublings >= 3 && doublings <= DOUBLINGS_MAX && doublings == round(doublings)
               ? (size_t)doublings + 1
               : USUAL_LEVELS;
}

static double round_level(unit kind, double value) {
    double scale = value > 0 ? pow(10, 2 - floor(log10(value))) : 1;
    if (kind == UNIT_BYTES) {
        scale = exp2(4 - floor(log2(fmax(value, 16))));
    }
    return round(value * (kind == UNIT_COUNT ? 1 : scale)) / (kind == UNIT_COUNT ? 1 : scale);
}

static bool fill_range(const job_key *key, factor *item, arena *owner, error *err) {
    unit kind = unit_of(key);
    double from = 0, to = 0;
    if (!units_parse(kind, item->levels[0], &from, err) ||
        !units_parse(kind, item->levels[1], &to, err) ||
        (from >= to && !FAIL(err, "`from` must be less than `to`"))) {
        return false;
    }
    size_t count = level_count(item, from, to);
    *item = (factor){.name = item->name, .levels = arena_new(owner, count, sizeof(char *))};
    double last = -1;
    for (size_t i = 0; i < count; i++) {
        double share = (double)i / (double)(count - 1);
        double value = from > 0 && to / from >= GEOMETRIC_RATIO ? from * pow(to / from, share)
                                                                : from + (to - from) * share;
        value = i == 0 ? from : i == count - 1 ? to : fmin(round_level(kind, value), to);
        if (value > last) {
            item->levels[item->count++] =
                arena_keep(owner, text_copy(units_exact(kind, value).text));
            last = value;
        }
    }
    return true;
}

static bool spell_levels(const job_key *key, factor *item, arena *owner, error *err) {
    job scratch = {.settings = json_object()};
    json_t *seen = json_object();
    bool ok = true;
    for (size_t i = 0; ok && i < item->count; i++) {
        ok = key->type != KEY_WORKLOAD || workloads_text(item->levels[i], err) ||
             FAIL_IN(err, "as a factor, a workload must be a built-in");
        ok = ok && key_assign(key->name, &scratch, item->levels[i], err);
        item->levels[i] = arena_keep(owner, text_copy(field_text(scratch.settings, key->name)));
        ok = ok && (!json_object_get(seen, item->levels[i]) ||
                    FAIL(err, "the level %.80s is given twice", item->levels[i]));
        json_object_set_new(seen, item->levels[i], json_true());
        arena_clear(&scratch.storage);
    }
    json_decref(seen);
    json_decref(scratch.settings);
    return ok;
}

const char *factor_assign(const char *name, const char *text, job *into, error *err) {
    const job_key *key = factor_key(name);
    arena *owner = &into->storage;
    factor made;
    bool ok = factor_parse(name, text, &made, owner, err);
    if (ok && key) {
        ok = (!made.is_range || fill_range(key, &made, owner, err)) &&
             spell_levels(key, &made, owner, err);
        made.is_key = true;
        factor_read_values(
            &made, key->type == KEY_NUMBER || key->type == KEY_SIZES ? unit_of(key) : UNIT_NUMBER,
            owner);
    }
    return ok && factor_list_put(&into->factors, made, owner, err)
               ? arena_keep(owner, factor_spell(&made))
               : NULL;
}
