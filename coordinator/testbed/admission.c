#include "coordinator/testbed/admission.h"

#include <math.h>

#include "common/text.h"
#include "coordinator/job/demand.h"
#include "coordinator/job/json.h"
#include "coordinator/job/keys.h"
#include "coordinator/job/origins.h"
#include "coordinator/job/response.h"
#include "coordinator/job/target.h"
#include "coordinator/study/outer.h"

static const char *const FILESET_KEYS[] = {"fileset",
                                           WORKLOAD_BASE_KEY,
                                           "workload.io_size",
                                           "workload.files",
                                           "workload.folders",
                                           "workload.tree_depth",
                                           "workload.file_size",
                                           "workload.stream_length",
                                           "workload.whole_file"};

static const pool_target *first_target(const job *settings, const pool *hardware, bool must_suit) {
    json_t *demand = demand_of(settings);
    const pool_target *found = NULL;
    for (size_t i = 0; hardware && !found && i < hardware->target_count; i++) {
        const pool_target *target = &hardware->targets[i];
        found = (must_suit ? demand_suits : demand_names)(demand, target) ? target : found;
    }
    json_decref(demand);
    return found;
}

static bool fill_range(job *settings, const factor *range, const pool_target *target, error *err) {
    const factor *offered = target ? factor_list_find(&target->factors, range->name) : NULL;
    double from = 0, to = 0;
    if (!offered || !offered->values) {
        return FAIL(
            err,
            "a range needs a key of the job, or a factor of numbers that a pool's target declares");
    }
    if (!factor_read_value(offered, range->levels[0], &from, err) ||
        !factor_read_value(offered, range->levels[1], &to, err)) {
        return false;
    }
    factor inside = {.levels = arena_new(&settings->storage, offered->count, sizeof(char *))};
    for (size_t i = 0; i < offered->count; i++) {
        inside.levels[inside.count] = offered->levels[i];
        inside.count += offered->values[i] >= from && offered->values[i] <= to;
    }
    char *key = arena_keep(&settings->storage, text_format(FACTOR_PREFIX "%s", range->name));
    return (inside.count > 0 || FAIL(err, "%s has no level in that range", target->name)) &&
           key_assign(key, settings, arena_keep(&settings->storage, factor_spell(&inside)), err);
}

static bool fit_factors(job *settings, const pool_target *target, error *err) {
    for (size_t i = 0; i < settings->factors.count; i++) {
        const factor *item = &settings->factors.items[i];
        if (item->is_range && !fill_range(settings, item, target, err)) {
            return FAIL_IN(err, FACTOR_PREFIX "%s", item->name);
        }
    }
    return true;
}

/* So that Threads: [4k] and threads: [4096] are one job, to history as well. */
static bool spell_as_pool(job *settings, const pool_target *target, error *err) {
    for (size_t i = 0; i < settings->factors.count; i++) {
        const factor *item = &settings->factors.items[i],
                     *offered = factor_list_find(&target->factors, item->name);
        if (item->is_key || !offered) {
            continue;
        }
        factor spelt = {.levels = arena_new(&settings->storage, item->count, sizeof(char *))};
        for (; spelt.count < item->count; spelt.count++) {
            spelt.levels[spelt.count] =
                offered->levels[factor_find_level(offered, item->levels[spelt.count])];
        }
        const char *key =
            arena_keep(&settings->storage, text_format(FACTOR_PREFIX "%s", offered->name));
        if (!key_assign(key, settings, arena_keep(&settings->storage, factor_spell(&spelt)), err)) {
            return FAIL_IN(err, "%s", key);
        }
    }
    job_tidy_settings(settings);
    return true;
}

static void spell_responses(job *settings, const pool_target *target) {
    word_list *names = &settings->responses;
    bool is_changed = false;
    for (size_t i = 0;
         i < names->count && (job_searches(settings) || (target && target->command.count == 0));
         i++) {
        const char *spelt = arena_keep(&settings->storage, response_spell(names->items[i]));
        is_changed |= strcmp(spelt, names->items[i]) != 0;
        names->items[i] = spelt;
    }
    if (is_changed) {
        job_set(settings, "response", arena_keep(&settings->storage, pairs_join(*names, ",")));
    }
}

/* A file set is costly if building it takes longer than a few trials. */
static void choose_groups(job *settings, const pool_target *target) {
    double largest_bytes = settings->fileset_bytes;
    const factor *sizes = factor_list_find(&settings->factors, "fileset");
    largest_bytes = sizes && sizes->values ? sizes->max : largest_bytes;
    bool rebuilding_costs = (!target || pool_target_has_files(target)) &&
                            largest_bytes / DEMAND_BUILD_BYTES_A_SECOND > demand_load_s(settings);
    char names[FACTORS_MAX * 64] = "";
    for (size_t i = 0; i < settings->factors.count; i++) {
        const char *name = settings->factors.items[i].name;
        if ((target && text_find(name, target->costly.items, target->costly.count) >= 0) ||
            (rebuilding_costs && text_find(name, FILESET_KEYS, COUNT_OF(FILESET_KEYS)) >= 0)) {
            text_append(names, sizeof names, "%s%s", names[0] ? "," : "", name);
        }
    }
    job_set(settings, "design.group_by", names[0] ? names : "none");
}

static bool check_groups(job *settings, const pool_target *target, error *err) {
    static const char *const words[] = {"auto", "none"};
    const word_list *groups = &settings->group_by;
    if (job_has(settings, "design.group_by") && groups->count == 1 &&
        text_find(groups->items[0], words, COUNT_OF(words)) == 0) {
        choose_groups(settings, target);
    }
    for (size_t i = 0; i < groups->count; i++) {
        if (!factor_list_find(&settings->factors, groups->items[i]) &&
            (groups->count > 1 || text_find(groups->items[i], words, COUNT_OF(words)) < 0)) {
            return FAIL(err, "design.group_by: %s is not one of the job's factors%s",
                        groups->items[i],
                        factor_list_hint(&settings->factors, groups->items[i]).text);
        }
    }
    return true;
}

static bool has_load(const job *settings, const char *key, double value) {
    return value > 0 || factor_list_find(&settings->factors, key);
}

static bool check_measure(const job *settings, const pool_target *target, error *err) {
    bool has_rate = has_load(settings, "rate", settings->rate),
         has_depth = has_load(settings, "depth", settings->depth);
    bool is_command = target && target->command.count > 0;
    if (settings->study == STUDY_SELFSCALE) {
        return !is_command ||
               FAIL(err, "target: selfscale makes its own load, so its target cannot be a command");
    }
    if (job_searches(settings) && (has_rate || has_depth) && !is_command) {
        return FAIL(
            err,
            "%s: the response is the peak, which needs no %s; name another `response`, such as "
            "mib_per_s",
            has_rate ? "rate" : "depth", has_rate ? "rate" : "depth");
    }
    if (is_command || (!target && job_needs_pool(settings))) {
        return true;
    }
    for (size_t i = 0; i < settings->responses.count; i++) {
        if (!response_check(settings->responses.items[i], err)) {
            return FAIL_IN(err, "response");
        }
    }
    return job_searches(settings) || has_rate != has_depth ||
           FAIL(err, "response: the response %s needs either `rate` or `depth`%s",
                settings->responses.items[0], has_rate ? ", and not both" : "");
}

static bool check_simulated(const job *settings, const pool_target *target, error *err) {
    bool ok = true;
    for (size_t i = 0; ok && pool_target_is_simulated(target) && i < settings->factors.count; i++) {
        const factor *item = &settings->factors.items[i];
        for (size_t j = 0; ok && !item->is_key && j < item->count; j++) {
            json_t *level = json_pack("{ss}", item->name, item->levels[j]);
            char *url = sim_with_levels(target->url, level, err);
            ok = url || FAIL(err, FACTOR_PREFIX "%s", err->message);
            free(url);
            json_decref(level);
        }
    }
    return ok;
}

/* Each level has been checked alone. This finds most of what is wrong with them together. */
static bool check_corners(const job *settings, const pool_target *target, error *err) {
    bool ok = true;
    for (size_t corner = 0; ok && corner < 2; corner++) {
        uint32_t levels[FACTORS_MAX];
        for (size_t i = 0; i < settings->factors.count; i++) {
            levels[i] = corner ? (uint32_t)settings->factors.items[i].count - 1 : 0;
        }
        json_t *named = dataset_name_levels(&settings->factors, levels),
               *all = demand_levels(target, named);
        job *bound = job_bind(settings, target->name, target->url, target->revision, all, err);
        ok = bound != NULL;
        job_destroy(&bound);
        json_decref(all);
        json_decref(named);
    }
    return ok;
}

static bool check_likeness(const job *settings, const pool *hardware, const pool_target *first,
                           error *err) {
    json_t *demand = demand_of(settings);
    bool ok = true;
    for (size_t i = 0; ok && outer_study_of(settings) && i < hardware->target_count; i++) {
        const pool_target *other = &hardware->targets[i];
        ok =
            !demand_suits(demand, other) ||
            (pool_target_is_simulated(other) == pool_target_is_simulated(first) &&
             !other->command.count == !first->command.count) ||
            FAIL(
                err,
                "target.tags: the tags choose both %s and %s, which are targets of different kinds",
                first->name, other->name);
    }
    json_decref(demand);
    return ok;
}

/* The job would be filed under the pool's revision, and so under one that it did not ask for. */
static bool check_revision(const job *settings, const pool *hardware, error *err) {
    json_t *demand = demand_of(settings);
    bool ok = true;
    for (size_t i = 0; ok && settings->revision && i < hardware->target_count; i++) {
        const pool_target *target = &hardware->targets[i];
        ok = !target->revision || strcmp(target->revision, settings->revision) == 0 ||
             !demand_suits(demand, target) ||
             FAIL(err,
                  "revision: the pool file says that %s is at %s, not %s; change it there, or "
                  "leave it out of the job",
                  target->name, target->revision, settings->revision);
    }
    json_decref(demand);
    return ok;
}

bool admission_check(job *settings, const pool *hardware, error *err) {
    const pool_target *target = first_target(settings, hardware, false);
    bool ok = (hardware && !target) || fit_factors(settings, target, err);
    if (ok && hardware) {
        json_t *demand = demand_of(settings);
        ok = demand_check(demand, hardware, err);
        json_decref(demand);
        target = first_target(settings, hardware, true);
        ok = ok && check_likeness(settings, hardware, target, err) &&
             check_revision(settings, hardware, err) && spell_as_pool(settings, target, err);
    }
    if (ok && target && target->command.count > 0) {
        ok = job_most_agents(settings) == 1 ||
             FAIL(err, "agents: a command runs on one agent, so `agents` must be 1");
    }
    spell_responses(settings, target);
    const outer_study *outer = outer_study_of(settings);
    ok = ok && (!outer || (check_measure(settings, target, err) &&
                           (outer->check(settings, err) || job_blame_first_named(settings, err)) &&
                           check_groups(settings, target, err)));
    return ok && (!target ||
                  (check_simulated(settings, target, err) && check_corners(settings, target, err)));
}
