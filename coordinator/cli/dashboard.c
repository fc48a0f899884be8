/* The dashboard command, which serves a local history. */
#include "coordinator/dashboard/dashboard.h"

#include <poll.h>

#include "common/interrupt.h"
#include "common/log.h"
#include "common/text.h"
#include "coordinator/cli/command.h"

#define DEFAULT_LISTEN "127.0.0.1:7441"

enum {
    /* For a signal that comes just before the wait. */
    WAKE_MS = 500
};

static bool read_hosts(const char *text, word_list *hosts, arena *owner, error *err) {
    *hosts = command_split_columns(text, owner);
    for (size_t i = 0; i < hosts->count; i++) {
        if (!web_address_parse_host(hosts->items[i], &(web_address){0}, err)) {
            return FAIL_IN(err, "--allow-host");
        }
    }
    return true;
}

/* A file that cannot be read is better refused now than on every page. */
static bool check_history(const char *path, error *err) {
    if (access(path, F_OK) != 0 && errno == ENOENT) {
        log_line("There is no history in %s yet. Jobs will show as they run.", path);
        return true;
    }
    history *store = history_open(path, false, err);
    bool ok = store != NULL;
    history_close(&store);
    return ok;
}

static void announce(const invocation *given, const dashboard *board) {
    if (given->options[OPTION_JSON]) {
        json_t *news = json_pack("{ss}", "url", dashboard_url(board));
        command_print_json(news);
        json_decref(news);
    } else {
        puts(dashboard_url(board));
    }
    fflush(stdout);
    if (!given->options[OPTION_QUIET] || *dashboard_caution(board)) {
        log_line("The dashboard is open until Ctrl-C%s.", dashboard_caution(board));
    }
}

int command_dashboard(const invocation *given, error *err) {
    const char *place = given->options[OPTION_LISTEN];
    char *path = command_history_path(given);
    arena owner = {0};
    word_list hosts;
    web_address address;
    bool is_sound = (web_address_parse(place ? place : DEFAULT_LISTEN, &address, err) ||
                     FAIL_IN(err, "--listen")) &&
                    read_hosts(given->options[OPTION_ALLOW_HOST], &hosts, &owner, err) &&
                    check_history(path, err);
    interrupt_catch();
    dashboard *board = is_sound ? dashboard_new(path, &address, hosts, err) : NULL;
    int status = board ? STATUS_DONE : is_sound ? STATUS_FAILED : STATUS_BAD_INPUT;
    if (board) {
        announce(given, board);
    }
    while (board && !interrupt_signal) {
        poll(NULL, 0, WAKE_MS);
    }
    dashboard_destroy(&board);
    arena_clear(&owner);
    free(path);
    return status;
}
