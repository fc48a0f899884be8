#include "coordinator/job/differences.h"

#include <string.h>

#include "coordinator/job/factor_keys.h"
#include "coordinator/job/json.h"

/* A switch that is off is as if it had not been given. */
static const char *value_of(const json_t *settings, const job_key *key) {
    return key->type == KEY_SWITCH && !json_object_get(settings, key->name)
               ? "false"
               : field_text(settings, key->name);
}

json_t *differences_between(const json_t *baseline, const json_t *candidate,
                            const factor_list *varied) {
    json_t *differences = json_array();
    for (const job_key *key = JOB_KEYS; key < JOB_KEYS + JOB_KEY_COUNT; key++) {
        /* A workload stands for other keys, which are compared themselves. */
        if (factor_key(key->name) && key->type != KEY_WORKLOAD &&
            !factor_list_find(varied, key->name)) {
            differences_add(differences, key->name, value_of(baseline, key),
                            value_of(candidate, key));
        }
    }
    return differences;
}

void differences_add(json_t *differences, const char *key, const char *baseline,
                     const char *candidate) {
    if (strcmp(baseline, candidate) != 0) {
        json_array_append_new(differences,
                              json_pack("{so so so}", "key", json_text(key), "baseline",
                                        json_text(baseline), "candidate", json_text(candidate)));
    }
}

hint differences_names(const json_t *differences) {
    hint names = {""};
    for (size_t i = 0; i < json_array_size(differences); i++) {
        text_append(names.text, sizeof names.text, "%s%s", i ? ", " : "",
                    field_text(json_array_get(differences, i), "key"));
    }
    return names;
}
