#include "coordinator/job/origins.h"

#include <string.h>

#include "common/text.h"
#include "coordinator/job/keys.h"

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-"

void job_note_origin(job *self, const assignment *item) {
    if (!item->is_built_in) {
        json_object_set_new_nocheck(self->origins, item->key, json_string_nocheck(item->origin));
    }
}

/* Of the key `name`, or of the factor of that name, or of the first key in the group. */
static const char *origin_of(const job *self, const char *name) {
    const char *key = NULL, *in_group = NULL;
    json_t *origin = json_object_get(self->origins, name);
    if (origin) {
        return json_string_value(origin);
    }
    size_t length = strlen(name);
    json_object_foreach (self->origins, key, origin) {
        size_t prefix = text_starts_with(key, FACTOR_PREFIX) ? strlen(FACTOR_PREFIX) : 0;
        if (strcasecmp(key, name) == 0 || strcasecmp(key + prefix, name) == 0) {
            return json_string_value(origin);
        }
        if (!in_group && strncmp(key, name, length) == 0 && key[length] == '.') {
            in_group = json_string_value(origin);
        }
    }
    return in_group;
}

bool job_locate(const job *self, error *err) {
    char name[128];
    size_t length = strspn(err->message, NAME_CHARACTERS);
    snprintf(name, sizeof name, "%.*s", (int)length, err->message);
    if (!text_starts_with(err->message + length, ": ") ||
        !(key_lookup(name) || key_is_group(name))) {
        return false;
    }
    const char *origin = origin_of(self, name);
    if (!origin && text_starts_with(name, WORKLOAD_PREFIX)) {
        origin = origin_of(self, "workload");
    }
    origin = origin ? origin : self->source;
    return FAIL(err, "%s%s", origin ? origin : "", err->message + length + (origin ? 0 : 2));
}

bool job_blame_first_named(const job *self, error *err) {
    for (const char *at = err->message; *at;) {
        size_t length = strspn(at, NAME_CHARACTERS);
        char word[128];
        snprintf(word, sizeof word, "%.*s", (int)length, at);
        if (factor_list_find(&self->factors, word)) {
            return FAIL_IN(err, FACTOR_PREFIX "%s", word);
        }
        if ((key_lookup(word) || key_is_group(word)) && origin_of(self, word)) {
            return FAIL_IN(err, "%s", word);
        }
        at += MAX(length, 1);
    }
    return FAIL_IN(err, "study");
}
