/* The commands that set a pool up: coordinator and keygen. */
#include "common/text.h"
#include "coordinator/cli/command.h"
#include "coordinator/job/json.h"
#include "coordinator/testbed/standing.h"

int command_coordinator(const invocation *given, error *err) {
    const char *pool_path = given->options[OPTION_POOL];
    pool *hardware = pool_path || FAIL(err, "coordinator needs --pool FILE")
                         ? standing_read_pool(pool_path, err)
                         : NULL;
    char *path = command_history_path(given);
    history *store = hardware ? history_open(path, true, err) : NULL;
    int status = STATUS_BAD_INPUT;
    if (store && history_claim(store, err)) {
        status = standing_serve(store, hardware, pool_path, err) ? STATUS_DONE : STATUS_FAILED;
    } else {
        pool_destroy(&hardware);
    }
    history_close(&store);
    free(path);
    return status;
}

int command_keygen(const invocation *given, error *err) {
    char *path = text_copy(given->operands[0]), *dot = strrchr(path, '.');
    if (dot && (strcmp(dot, SECRET_KEY_SUFFIX) == 0 || strcmp(dot, PUBLIC_KEY_SUFFIX) == 0)) {
        *dot = '\0';
    }
    char *secret = text_format("%s" SECRET_KEY_SUFFIX, path);
    char *shared = text_format("%s" PUBLIC_KEY_SUFFIX, path);
    curve_key made;
    bool ok = (*basename(path) ||
               FAIL(err, "keygen needs a name for the key, such as %.300sada", path)) &&
              key_file_generate(secret, shared, &made, err);
    json_t *news = json_pack("{so so ss}", "secret_file", json_text(secret), "public_file",
                             json_text(shared), "public_key", ok ? made.text : "");
    if (ok && given->options[OPTION_JSON]) {
        command_print_json(news);
    } else if (ok) {
        printf("Wrote %s, to keep secret, and %s, to hand over.\n", field_text(news, "secret_file"),
               field_text(news, "public_file"));
    }
    json_decref(news);
    free(secret);
    free(shared);
    free(path);
    return ok ? STATUS_DONE : STATUS_BAD_INPUT;
}
