/*
 * usage: submit-many TICKET_PREFIX COUNT JOB.yaml...
 *
 * Submits COUNT jobs, taking the files in rotation, on one connection to the coordinator that the
 * environment names. Each request is the one that `nfspeak submit` would send.
 */
#include "coordinator/job/job.h"
#include "coordinator/job/yaml_file.h"
#include "coordinator/testbed/client.h"

static job *read_job(const char *path, error *err) {
    assignments keys = {0};
    job *settings = yaml_read_file(path, "", &keys, err) ? job_new(&keys, err) : NULL;
    assignments_clear(&keys);
    return settings;
}

static bool submit(client *line, const job *settings, char *ticket, error *err) {
    arena parts = {0};
    Msg__Request request = MSG__REQUEST__INIT;
    request.verb = MSG__REQUEST__VERB__SUBMIT;
    request.ticket = ticket;
    request.settings = arena_new(&parts, json_object_size(settings->settings), sizeof(void *));
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach (settings->settings, key, value) {
        Msg__Request__Setting *setting = arena_new(&parts, 1, sizeof *setting);
        msg__request__setting__init(setting);
        setting->key = (char *)key;
        setting->value = (char *)json_string_value(value);
        request.settings[request.n_settings++] = setting;
    }
    answer result = client_ask(line, &request);
    arena_clear(&parts);
    json_decref(result.value);
    *err = result.why;
    return result.outcome == MSG__REPLY__OUTCOME__DONE;
}

int main(int argc, char **argv) {
    error err = {"usage: submit-many TICKET_PREFIX COUNT JOB.yaml..."};
    client *line = argc > 3 ? client_new(uplink_flags_complete((uplink_flags){0}), &err) : NULL;
    bool ok = line != NULL;
    for (long i = 0; ok && i < strtol(argv[2], NULL, 10); i++) {
        char ticket[64];
        snprintf(ticket, sizeof ticket, "%s-%ld", argv[1], i);
        job *settings = read_job(argv[3 + i % (argc - 3)], &err);
        ok = settings && submit(line, settings, ticket, &err);
        job_destroy(&settings);
    }
    client_destroy(&line);
    if (!ok) {
        fprintf(stderr, "submit-many: %s\n", err.message);
    }
    return !ok;
}
