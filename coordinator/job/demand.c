#include "coordinator/job/demand.h"

#include <math.h>

#include "common/text.h"
#include "coordinator/job/factor_keys.h"
#include "coordinator/job/json.h"
#include "coordinator/job/target.h"

/* Rough, and only for fitting jobs into gaps. */
#define SEARCH_TRIALS 15.0
#define SET_UP_S 5.0

double demand_load_s(const job *settings) {
    double trials = job_searches(settings)           ? SEARCH_TRIALS
                    : settings->study != STUDY_CURVE ? (double)job_point_trials(settings)
                    : settings->rates.count          ? (double)settings->rates.count
                                                     : settings->points;
    double load_s = trials * (settings->warmup_s + settings->duration_s + job_drain_s(settings));
    return settings->budget_s > 0 ? fmin(load_s, settings->budget_s) : load_s;
}

static double estimate_s(const job *settings) {
    return SET_UP_S + fmax(settings->fileset_bytes, 0) / DEMAND_BUILD_BYTES_A_SECOND +
           demand_load_s(settings);
}

json_t *demand_of(const job *settings) {
    json_t *factors = json_object();
    for (size_t i = 0; i < settings->factors.count; i++) {
        const factor *item = &settings->factors.items[i];
        if (!item->is_key || settings->study != STUDY_SELFSCALE) {
            json_object_set_new(factors, item->name, json_texts(item->levels, item->count));
        }
    }
    return json_pack(
        "{ss* so* si si si sf so}", "target", settings->target, "tags",
        settings->target ? NULL : json_texts(settings->tags.items, settings->tags.count), "count",
        (int)settings->target_count, "agents", (int)job_most_agents(settings), "priority",
        settings->priority, "estimate_s", round(estimate_s(settings)), "factors", factors);
}

bool demand_names(const json_t *demand, const pool_target *target) {
    const char *name = json_string_value(json_object_get(demand, "target"));
    const json_t *tags = json_object_get(demand, "tags");
    bool fits = !name || strcmp(name, target->name) == 0;
    for (size_t i = 0; fits && i < json_array_size(tags); i++) {
        fits = text_find(text_at(tags, i), target->tags.items, target->tags.count) >= 0;
    }
    return fits;
}

/* Among the target's own, and the keys that may vary. */
static hint factor_hint(const pool_target *target, const char *name) {
    const factor_list *offered = &target->factors;
    const job_key *meant = key_guess(name);
    if (meant && factor_key(meant->name)) {
        hint found = {""};
        text_append(found.text, sizeof found.text, " (did you mean %s?)", meant->name);
        return found;
    }
    const char **names = memory_new(offered->count + JOB_KEY_COUNT, sizeof *names);
    size_t count = 0;
    for (size_t i = 0; i < offered->count; i++) {
        names[count++] = offered->items[i].name;
    }
    for (size_t i = 0; i < JOB_KEY_COUNT; i++) {
        names[count] = JOB_KEYS[i].name;
        count += factor_key(JOB_KEYS[i].name) != NULL;
    }
    hint nearest = text_hint(name, names, count);
    free(names);
    /* Outside a pool, a simulator offers all its options. */
    bool is_alone = pool_target_is_simulated(target) && strcmp(target->name, target->url) == 0;
    return *nearest.text ? nearest
           : is_alone    ? sim_option_hint(name)
                         : factor_list_hint(offered, name);
}

/* `err` is NULL if the reason is not wanted. */
static bool offers_levels(const pool_target *target, const char *name, const json_t *levels,
                          error *err) {
    const factor *offered = factor_list_find(&target->factors, name);
    if (!offered && factor_key(name)) {
        return true;
    }
    if (!offered && !err) {
        return false;
    }
    if (!offered && strchr(name, '.') && !key_find(name, err)) {
        return FAIL_IN(err, FACTOR_PREFIX "%s", name);
    }
    if (!offered) {
        hint nearest = factor_hint(target, name);
        return FAIL(err, FACTOR_PREFIX "%s: %.200s has no factor \"%s\"%s%s", name, target->name,
                    name, nearest.text,
                    target->factors.count ? "" : "; a pool file declares a target's factors");
    }
    for (size_t i = 0; i < json_array_size(levels); i++) {
        if (factor_find_level(offered, text_at(levels, i)) < 0) {
            if (!err) {
                return false;
            }
            char *allowed = factor_spell(offered);
            error_set(err,
                      FACTOR_PREFIX
                      "%s: %.200s does not allow %s to be %.80s; its levels are %.400s",
                      name, target->name, name, text_at(levels, i), allowed);
            free(allowed);
            return false;
        }
    }
    return true;
}

static bool offers_factors(const json_t *demand, const pool_target *target, error *err) {
    const char *name = NULL;
    json_t *levels = NULL;
    json_object_foreach (json_object_get(demand, "factors"), name, levels) {
        if (!offers_levels(target, name, levels, err)) {
            return false;
        }
    }
    double agents = field_number(demand, "agents");
    return target->agents.count == 0 || agents <= (double)target->agents.count ||
           (err && FAIL(err, "agents: the job needs %.0f agents, and only %zu can reach %.200s",
                        agents, target->agents.count, target->name));
}

bool demand_suits(const json_t *demand, const pool_target *target) {
    return demand_names(demand, target) && offers_factors(demand, target, NULL);
}

/* For the first of `tags` that no target has. */
static hint tag_hint(const json_t *tags, const pool *hardware) {
    json_t *all = json_object();
    word_list known = {0};
    size_t capacity = 0;
    for (size_t i = 0; i < hardware->target_count; i++) {
        const word_list *own = &hardware->targets[i].tags;
        for (size_t j = 0; j < own->count; j++) {
            known.items = memory_reserve(known.items, &capacity, known.count + 1, sizeof(char *));
            known.items[known.count] = own->items[j];
            known.count += !json_object_get(all, own->items[j]);
            json_object_set_new(all, own->items[j], json_true());
        }
    }
    hint nearest = {""};
    for (size_t i = json_array_size(tags); i-- > 0;) {
        if (text_find(text_at(tags, i), known.items, known.count) < 0) {
            nearest = text_hint(text_at(tags, i), known.items, known.count);
        }
    }
    json_decref(all);
    free(known.items);
    return nearest;
}

static void explain_no_target(const json_t *demand, const pool *hardware, error *err) {
    const char *name = json_string_value(json_object_get(demand, "target"));
    const char **names = memory_new(hardware->target_count, sizeof *names);
    for (size_t i = 0; i < hardware->target_count; i++) {
        names[i] = hardware->targets[i].name;
    }
    if (name) {
        error_set(err, "target: the pool has no target \"%.200s\"%s", name,
                  text_hint(name, names, hardware->target_count).text);
    } else {
        const json_t *tags = json_object_get(demand, "tags");
        error_set(err, "target.tags: no target in the pool has the tag%s",
                  json_array_size(tags) > 1 ? "s" : "");
        for (size_t i = 0; i < json_array_size(tags); i++) {
            text_append(err->message, sizeof err->message, "%s %s", i ? " and" : "",
                        text_at(tags, i));
        }
        text_append(err->message, sizeof err->message, "%s", tag_hint(tags, hardware).text);
    }
    free(names);
}

bool demand_check(const json_t *demand, const pool *hardware, error *err) {
    const pool_target *named = NULL;
    for (size_t i = 0; i < hardware->target_count; i++) {
        const pool_target *target = &hardware->targets[i];
        if (demand_suits(demand, target)) {
            return true;
        }
        named = demand_names(demand, target) ? target : named;
    }
    if (named) {
        return offers_factors(demand, named, err);
    }
    explain_no_target(demand, hardware, err);
    return false;
}

json_t *demand_levels(const pool_target *target, const json_t *chosen) {
    json_t *levels = json_object(), *level = NULL;
    const char *name = NULL;
    json_object_foreach ((json_t *)chosen, name, level) {
        const factor *offered = factor_list_find(&target->factors, name);
        int index = offered ? factor_find_level(offered, json_string_value(level)) : -1;
        json_object_set_new(levels, name,
                            index >= 0 ? json_string(offered->levels[index]) : json_incref(level));
    }
    for (size_t i = 0; i < target->factors.count; i++) {
        bool is_chosen = false;
        json_object_foreach (levels, name, level) {
            is_chosen |= strcasecmp(name, target->factors.items[i].name) == 0;
        }
        if (!is_chosen) {
            json_object_set_new(levels, target->factors.items[i].name,
                                json_string(target->defaults[i]));
        }
    }
    return levels;
}
