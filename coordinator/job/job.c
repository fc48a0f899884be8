#include "coordinator/job/job.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "common/rng.h"
#include "common/text.h"
#include "common/workload.h"
#include "coordinator/job/assembly.h"
#include "coordinator/job/keys.h"
#include "coordinator/job/origins.h"
#include "coordinator/job/response.h"
#include "coordinator/job/selfscale_ranges.h"
#include "coordinator/job/target.h"
#include "coordinator/job/workloads.h"

#define LONGEST_DEFAULT_WARMUP_S 10.0
#define SHORTEST_DEFAULT_TIMEOUT_S 10.0
#define SHORTEST_DRAIN_S 2.0
#define SCREEN_REPEATS 3.0

/* Where two keys say one thing in two ways, the later stands. */
static void drop_rivals(job *self, const char *key) {
    static const char *const rivals[][2] = {
        {"target", "target.tags"},
        {"target", "target.count"},
        {"target.tags", "target"},
        {"workload.mix", "workload.read_fraction"},
        {"workload.read_size", "workload.size_mean"},
        {"workload.write_size", "workload.size_mean"},
        {"workload.reads", "workload.sequential_fraction"},
        {"workload.writes", "workload.sequential_fraction"},
    };
    for (size_t i = 0; i < COUNT_OF(rivals); i++) {
        if (strcmp(key, rivals[i][0]) == 0) {
            json_object_del(self->settings, rivals[i][1]);
        }
    }
    self->target = job_has(self, "target") ? self->target : NULL;
    self->tags.count = job_has(self, "target.tags") ? self->tags.count : 0;
    self->target_count = job_has(self, "target.count") ? self->target_count : 1;
}

static bool apply(job *self, const assignments *list, error *err) {
    for (size_t i = 0; i < list->count; i++) {
        const assignment *item = &list->items[i];
        bool is_path = strcmp(item->key, "target") == 0 && target_is_path(item->value);
        const char *value =
            is_path ? arena_keep(&self->storage, target_full_path(item->value, item->folder))
                    : item->value;
        if (!key_assign(item->key, self, value, err)) {
            return FAIL_IN(err, "%s", item->origin);
        }
        drop_rivals(self, item->key);
        job_note_origin(self, item);
    }
    return true;
}

void job_set(job *self, const char *key, const char *value) {
    error err;
    bool ok = key_assign(key, self, value, &err);
    assert(ok);
    (void)ok;
}

static void set_defaults(job *self) {
    self->rate = self->depth = KEY_FIRST_WORD;
    self->priority = PRIORITY_NORMAL;
    self->target_count = 1;
    for (size_t i = 0; i < JOB_KEY_COUNT; i++) {
        if (JOB_KEYS[i].fallback) {
            job_set(self, JOB_KEYS[i].name, JOB_KEYS[i].fallback);
        }
    }
}

/* A key that the study would ignore is more likely a mistake than a wish. */
static bool check_keys(const job *self, const assignments *given, error *err) {
    bool has_target = self->target || self->tags.count > 0;
    if (!json_object_get(self->settings, "study") || !has_target) {
        return FAIL(err, "%s: the job needs a %s", has_target ? "study" : "target",
                    has_target ? "study, such as peak or surface"
                               : "target, such as nfs://HOST/EXPORT");
    }
    if (self->target_count > 1 && (!job_has_many_points(self) || self->target)) {
        return FAIL(err, "target.count: it must be 1, since %s",
                    self->target ? "the job names its target" : "this study runs on one target");
    }
    for (size_t i = 0; i < self->factors.count; i++) {
        const factor *item = &self->factors.items[i];
        if (!job_has_many_points(self) && (item->count > 1 || item->is_key)) {
            return FAIL(err, FACTOR_PREFIX "%s: the study %s cannot vary %s; %s", item->name,
                        STUDY_NAMES[self->study], item->name,
                        item->count > 1 ? "use `study: surface`" : "set it as a key");
        }
        if (item->is_key && assignments_find(given, item->name)) {
            return FAIL(err, "%s: it is a factor too; give its levels as " FACTOR_PREFIX "%s",
                        item->name, item->name);
        }
    }
    if (self->responses.count > 1 &&
        text_find(PEAK_RESPONSE, self->responses.items, self->responses.count) >= 0) {
        return FAIL(err, "response: the peak cannot be one of several responses");
    }
    for (size_t i = 0; i < given->count; i++) {
        if (!key_applies(key_find(given->items[i].key, err), (study_kind)self->study)) {
            bool has_design = strcmp(given->items[i].key, "points") == 0 &&
                              key_applies(key_lookup("design.points"), (study_kind)self->study);
            return FAIL(err, "%s: the study %s has no use for it%s", given->items[i].key,
                        STUDY_NAMES[self->study],
                        has_design ? " (did you mean design.points?)" : "");
        }
    }
    return true;
}

static void set_number(job *self, const char *key, unit kind, double value) {
    job_set(self, key, units_exact(kind, value).text);
}

static void resolve_autos(job *self) {
    if (self->repeats < 0) {
        set_number(self, "repeats", UNIT_COUNT, self->study == STUDY_SCREEN ? SCREEN_REPEATS : 1);
    }
    if (self->warmup_s < 0) {
        double sixth_s = round(self->duration_s / 6 * 10) / 10;
        set_number(self, "trial.warmup", UNIT_SECONDS, fmin(sixth_s, LONGEST_DEFAULT_WARMUP_S));
    }
    if (self->timeout_s < 0) {
        set_number(self, "timeout", UNIT_SECONDS,
                   fmax(SHORTEST_DEFAULT_TIMEOUT_S, 2 * job_loosest_limit_s(self)));
    }
    sim_settings sim = {.seed = -1};
    error ignored;
    if (job_is_simulated(self)) {
        sim_settings_parse(self->target, &sim, &ignored);
    }
    if (self->seed < 0) {
        set_number(self, "seed", UNIT_COUNT, sim.seed >= 0 ? sim.seed : (uint32_t)rng_entropy());
    }
}

static bool check_closed_loop(const job *self, error *err) {
    const Msg__Workload *workload = &self->workload;
    double connections = self->connections > 0 ? self->connections : CONNECTIONS_MAX;
    double most = self->agents * self->agent_threads * connections * self->slots;
    if (self->depth > most) {
        return FAIL(err,
                    "depth: a depth of %.0f needs more connections or threads; these carry %.0f",
                    self->depth, most);
    }
    if (self->self_scaling) {
        return FAIL(err,
                    "fileset: a self-scaling file set follows the rate, and --depth has none; give "
                    "--fileset a size");
    }
    return (workload_share(workload, OP_REMOVE) <= workload_making_share(workload) * (1 + 1e-9) &&
            workload->mix[OP_RMDIR] <= workload->mix[OP_MKDIR]) ||
           FAIL(err, "workload.mix: with --depth, a mix cannot remove more than it makes, since "
                     "nfspeak cannot tell how many files to make first; use --rate, or add create "
                     "or mkdir");
}

static bool has_varying_keys(const job *self) {
    bool has_one = false;
    for (size_t i = 0; i < self->factors.count; i++) {
        has_one |= self->factors.items[i].is_key;
    }
    return has_one;
}

/* Each point then works out for itself what follows from the keys that vary. */
static void leave_open(job *self, const json_t *unresolved, const assignments *given) {
    static const char *const derived[] = {"trial.warmup", "timeout", "fileset"};
    for (size_t i = 0; i < COUNT_OF(derived) && has_varying_keys(self); i++) {
        json_object_set(self->settings, derived[i], json_object_get(unresolved, derived[i]));
    }
    bool varies_workload = factor_list_find(&self->factors, WORKLOAD_BASE_KEY) != NULL;
    for (size_t i = 0; i < JOB_KEY_COUNT; i++) {
        const char *name = JOB_KEYS[i].name;
        const factor *item = factor_list_find(&self->factors, name);
        if ((item && item->is_key) || (varies_workload && text_starts_with(name, WORKLOAD_PREFIX) &&
                                       !assignments_find(given, name))) {
            json_object_del(self->settings, name);
        }
    }
}

static bool check_together(const job *self, error *err) {
    const Msg__Distribution *symlinks = self->shape.symlinks;
    if (self->study == STUDY_LOAD && (self->rate > 0) == (self->depth > 0)) {
        return FAIL(err,
                    "%s: load needs either --rate (requests a second) or --depth (requests "
                    "outstanding)%s",
                    self->rate > 0 ? "depth" : "rate", self->rate > 0 ? ", and not both" : "");
    }
    if ((self->direct || self->fsync) && !job_needs_pool(self) && !job_is_on_folder(self) &&
        !job_is_command(self)) {
        return FAIL(err,
                    "%s: %s is for a target that is a folder; over NFS, nfspeak has no cache, and "
                    "workload.stable_writes says which writes are synced",
                    self->direct ? "direct" : "fsync", self->direct ? "direct" : "fsync");
    }
    /* Keys that vary are checked together at each point. */
    if (has_varying_keys(self) || job_is_command(self)) {
        return true;
    }
    if (self->agents * self->agent_threads > LANES_MAX) {
        return FAIL(err, "agents: agents times threads must be at most %d", LANES_MAX);
    }
    if (self->mix.values[OP_READLINK] > 0 && symlinks->n_values == 1 && symlinks->values[0] == 0) {
        return FAIL(
            err,
            "workload.symlinks: the mix has readlink, so workload.symlinks must be above zero");
    }
    for (size_t i = 0; i < self->rates.count; i++) {
        if (self->max_rate > 0 && self->rates.values[i] > self->max_rate) {
            return FAIL(err, "rates: one of the rates is above max_rate");
        }
    }
    return (workload_check(&self->workload, err) || FAIL_IN(err, "workload")) &&
           (self->depth < 0 || check_closed_loop(self, err));
}

/* They have no base, since the other keys say all that it did. */
void job_tidy_settings(job *self) {
    json_t *tidy = json_object();
    for (size_t i = 0; i < JOB_KEY_COUNT; i++) {
        const job_key *key = &JOB_KEYS[i];
        json_t *value = json_object_get(self->settings, key->name);
        if (value && key->type != KEY_WORKLOAD && key->type != KEY_LEVELS &&
            key_applies(key, (study_kind)self->study)) {
            json_object_set(tidy, key->name, value);
        }
        for (size_t j = 0; key->type == KEY_LEVELS && j < self->factors.count; j++) {
            const factor *item = &self->factors.items[j];
            char *name = text_format(FACTOR_PREFIX "%s", item->name);
            if (job_has(self, name)) {
                json_object_set(tidy, name, json_object_get(self->settings, name));
            }
            free(name);
        }
    }
    json_decref(self->settings);
    self->settings = tidy;
}

/* History must not call a workload by a name that it no longer deserves. */
static void note_changed_workload(job *self, const assignments *given) {
    if (workloads_are_changed(given) && !assignments_find(given, WORKLOAD_NAME_KEY)) {
        job_set(self, WORKLOAD_NAME_KEY,
                arena_keep(&self->storage, workloads_changed_name(self->workload_name)));
    }
}

static bool is_given_as(const assignments *given, const char *key, const char *word) {
    const assignment *item = assignments_find(given, key);
    return item && strcasecmp(item->value, word) == 0;
}

static const assignment *base_of(const assignments *given) {
    static const assignment synthetic = {WORKLOAD_BASE_KEY, "synthetic", "the default", ".", true},
                            streams = {WORKLOAD_BASE_KEY, "streams", "the default", ".", true};
    const assignment *base = assignments_find(given, WORKLOAD_BASE_KEY);
    return base                                                        ? base
           : is_given_as(given, "study", STUDY_NAMES[STUDY_SELFSCALE]) ? &synthetic
           : is_given_as(given, "expected", "model")                   ? &streams
                                                                       : NULL;
}

/* Defaults that depend on the study, or on other keys. */
static void set_late_defaults(job *self, const assignments *given) {
    bool seeks_anomalies = self->study == STUDY_ANOMALIES;
    if ((self->design_points > 0 || seeks_anomalies) && !assignments_find(given, "design.kind")) {
        job_set(self, "design.kind", seeks_anomalies ? "random" : "d-optimal");
    }
    /* A search's estimate is several times closer than its interval, and the model needs no more.
     */
    if (self->design == DESIGN_ADAPTIVE && !assignments_find(given, "accuracy")) {
        set_number(self, "accuracy", UNIT_FRACTION, 1 - fmin(3 * self->design_error, 0.15));
    }
    if (seeks_anomalies && !assignments_find(given, "response") &&
        (self->depth > 0 || factor_list_find(&self->factors, "depth"))) {
        job_set(self, "response", "mib_per_s");
    }
    for (size_t i = 0; i < JOB_KEY_COUNT && self->expected != EXPECTED_MODEL; i++) {
        if (text_starts_with(JOB_KEYS[i].name, DEVICE_PREFIX) &&
            !assignments_find(given, JOB_KEYS[i].name)) {
            json_object_del(self->settings, JOB_KEYS[i].name);
        }
    }
}

job *job_new(const assignments *given, error *err) {
    return job_make(given, false, err);
}

job *job_make(const assignments *given, bool is_point, error *err) {
    job *self = memory_new(1, sizeof *self);
    msg__shape__init(&self->shape);
    msg__workload__init(&self->workload);
    self->settings = json_object();
    self->origins = json_object();
    self->source = given->source ? arena_keep(&self->storage, text_copy(given->source)) : NULL;
    set_defaults(self);
    assignments base = {0};
    bool ok = workloads_expand(base_of(given), &base, err) && apply(self, &base, err) &&
              apply(self, given, err) && (check_keys(self, given, err) || job_locate(self, err));
    assignments_clear(&base);
    ok = ok && (self->study != STUDY_SELFSCALE ||
                selfscale_ranges_fill(self, is_point ? NULL : given, err) || job_locate(self, err));
    if (ok) {
        note_changed_workload(self, given);
        set_late_defaults(self, given);
        json_t *unresolved = json_copy(self->settings);
        job_assemble_workload(self);
        resolve_autos(self);
        leave_open(self, unresolved, given);
        json_decref(unresolved);
        job_tidy_settings(self);
        self->target_label =
            self->target ? self->target
                         : arena_keep(&self->storage,
                                      text_format("tags: %s", json_string_value(json_object_get(
                                                                  self->settings, "target.tags"))));
    }
    if (!ok || !(check_together(self, err) || job_locate(self, err))) {
        job_destroy(&self);
    }
    return self;
}

void job_destroy(job **self) {
    if (*self) {
        json_decref((*self)->settings);
        json_decref((*self)->origins);
        arena_clear(&(*self)->storage);
        free(*self);
        *self = NULL;
    }
}

bool job_is_simulated(const job *self) {
    return self->target && text_starts_with(self->target, SIM_SCHEME);
}

bool job_is_command(const job *self) {
    return self->target && text_starts_with(self->target, COMMAND_SCHEME);
}

bool job_is_on_folder(const job *self) {
    return self->target && self->target[0] == '/';
}

bool job_has_many_points(const job *self) {
    return self->study >= STUDY_SURFACE;
}

bool job_searches(const job *self) {
    return job_has_many_points(self) ? strcasecmp(self->responses.items[0], PEAK_RESPONSE) == 0
                                     : self->study == STUDY_PEAK;
}

size_t job_point_trials(const job *self) {
    return self->study == STUDY_SCREEN ? 1 : (size_t)self->repeats;
}

size_t job_passes(const job *self) {
    return (size_t)self->repeats / job_point_trials(self);
}

double job_most_agents(const job *self) {
    const factor *item = factor_list_find(&self->factors, "agents");
    return item ? item->max : self->agents;
}

bool job_needs_pool(const job *self) {
    return !self->target || !strpbrk(self->target, ":/");
}

double job_patience_s(const job *self) {
    double tightest_s = INFINITY;
    for (size_t i = 0; i < LIMIT_COUNT; i++) {
        tightest_s = self->limits_s[i] > 0 ? fmin(tightest_s, self->limits_s[i]) : tightest_s;
    }
    return isinf(tightest_s) ? 1 : tightest_s;
}

double job_loosest_limit_s(const job *self) {
    double loosest_s = job_patience_s(self);
    for (size_t i = 0; i < LIMIT_COUNT; i++) {
        loosest_s = fmax(loosest_s, self->limits_s[i]);
    }
    return loosest_s;
}

double job_drain_s(const job *self) {
    return fmax(job_loosest_limit_s(self), SHORTEST_DRAIN_S);
}

bool job_has(const job *self, const char *key) {
    return json_object_get(self->settings, key) != NULL;
}
