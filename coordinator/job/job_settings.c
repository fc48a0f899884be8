/* A job's settings as they are stored: making jobs from them, and comparing them. */
#include <inttypes.h>
#include <string.h>

#include "common/rng.h"
#include "common/text.h"
#include "coordinator/job/factor_keys.h"
#include "coordinator/job/json.h"
#include "coordinator/job/target.h"
#include "coordinator/job/workloads.h"

static job *make_from(const json_t *settings, bool is_point, error *err) {
    assignments keys = {0};
    const char *name = NULL;
    json_t *value = NULL;
    bool ok = true;
    json_object_foreach ((json_t *)settings, name, value) {
        const job_key *key = ok ? key_find(name, err) : NULL;
        ok = key && ((json_is_string(value) && (key->type != KEY_WORKLOAD ||
                                                workloads_text(json_string_value(value), err))) ||
                     FAIL(err,
                          "%.80s: a submitted or stored job cannot name a workload's file; it "
                          "must hold the workload's keys",
                          name));
        if (ok) {
            char *spelling = key_spell(key, name);
            assignments_add(&keys, spelling, json_string_value(value), spelling, ".");
            free(spelling);
        }
    }
    job *made = ok ? job_make(&keys, is_point, err) : NULL;
    assignments_clear(&keys);
    return made;
}

job *job_from_settings(const json_t *settings, error *err) {
    return make_from(settings, false, err);
}

/* A command's own factor may have the name of a key that the job does not vary. It gets another. */
static void set_level(const job *self, const char *name, const char *level, json_t *settings) {
    const factor *item = factor_list_find(&self->factors, name);
    if (item && item->is_key) {
        json_object_set_new(settings, item->name, json_string(level));
        return;
    }
    char *key = text_format(FACTOR_PREFIX "%s%s", factor_key(name) ? "_" : "", name);
    char *text = factor_spell(&(factor){.levels = &level, .count = 1});
    json_object_set_new(settings, key, json_string(text));
    free(text);
    free(key);
}

job *job_bind(const job *self, const char *name, const char *url, const char *revision,
              const json_t *levels, error *err) {
    json_t *settings = json_object(), *value = NULL;
    const char *key = NULL;
    json_object_foreach (self->settings, key, value) {
        if (!text_starts_with(key, "target") && !text_starts_with(key, FACTOR_PREFIX)) {
            json_object_set(settings, key, value);
        }
    }
    char *address =
        text_starts_with(url, SIM_SCHEME) ? sim_with_levels(url, levels, err) : text_copy(url);
    if (!address) {
        json_decref(settings);
        return NULL;
    }
    json_object_set_new(settings, "target", json_string(address));
    free(address);
    if (revision) {
        json_object_set_new(settings, "revision", json_string(revision));
    }
    json_object_foreach ((json_t *)levels, key, value) {
        set_level(self, key, json_is_string(value) ? json_string_value(value) : "", settings);
    }
    job *bound = make_from(settings, true, err);
    json_decref(settings);
    if (bound) {
        bound->target_label = arena_keep(&bound->storage, text_copy(name));
    }
    return bound;
}

static uint64_t fold(uint64_t seed, const char *name, const char *value) {
    return rng_hash(rng_hash(seed, name, strlen(name) + 1), value, strlen(value) + 1);
}

digest job_conditions(const job *self) {
    uint64_t halves[] = {0, 1};
    for (size_t half = 0; half < COUNT_OF(halves); half++) {
        for (size_t i = 0; i < JOB_KEY_COUNT; i++) {
            const char *name = JOB_KEYS[i].name, *value = field_text(self->settings, name);
            /* A switch that is off is as if it had not been given. */
            if (JOB_KEYS[i].is_condition && *value && strcmp(value, "false") != 0) {
                halves[half] = fold(halves[half], name, value);
            }
        }
        /* A sum, since the order of factors does not matter. */
        for (size_t i = 0; i < self->factors.count; i++) {
            halves[half] +=
                fold(half, self->factors.items[i].name, self->factors.items[i].levels[0]);
        }
    }
    digest result;
    snprintf(result.text, sizeof result.text, "%016" PRIx64 "%016" PRIx64, halves[0], halves[1]);
    return result;
}

digest job_shape(const job *self) {
    uint8_t *packed = memory_new(msg__shape__get_packed_size(&self->shape), 1);
    digest result;
    snprintf(result.text, sizeof result.text, "%016" PRIx64,
             rng_hash(0, packed, msg__shape__pack(&self->shape, packed)));
    free(packed);
    return result;
}

size_t job_differences(const job *self, const json_t *settings, const json_t *levels) {
    size_t count = 0;
    for (size_t i = 0; i < JOB_KEY_COUNT; i++) {
        const char *name = JOB_KEYS[i].name;
        const json_t *theirs = json_object_get(levels, name) ? levels : settings;
        count += JOB_KEYS[i].is_condition && JOB_KEYS[i].type != KEY_TARGET &&
                 strcmp(field_text(self->settings, name), field_text(theirs, name)) != 0;
    }
    for (size_t i = 0; i < self->factors.count; i++) {
        const factor *item = &self->factors.items[i];
        count += strcmp(item->levels[0], field_text(levels, item->name)) != 0;
    }
    return count;
}
