#include "agent/command/command.h"

#include <poll.h>
#include <string.h>

#include "agent/fence.h"
#include "common/child.h"
#include "common/clock.h"
#include "common/text.h"

#define LONGEST_NS (30 * 86400 * (uint64_t)SECOND_NS)

enum {
    OUTPUT_MAX_BYTES = 1 << 20,
    POLL_MS = 5
};

static char **with_end(char **words, size_t count, arena *owner) {
    char **list = arena_new(owner, count + 1, sizeof *list);
    return count ? memcpy(list, words, count * sizeof *list) : list;
}

/* Any other variable, such as LD_PRELOAD or BASH_ENV, could run a program from outside the folder.
 */
static bool is_sound(const Msg__Run *run) {
    bool ok = run->n_arguments > 0 && run->limit_ns <= LONGEST_NS;
    for (size_t i = 0; ok && i < run->n_variables; i++) {
        ok = text_starts_with(run->variables[i], "NFSPEAK_") && strchr(run->variables[i], '=');
    }
    return ok;
}

bool command_run_program(const char *folder, const Msg__Run *run, const order_state *order,
                         Msg__Ran *ran, arena *owner, error *err) {
    char *program = is_sound(run) || FAIL(err, "the order to run a command is malformed")
                        ? fence_resolve(folder, "--commands", run->arguments[0], err)
                        : NULL;
    if (!program) {
        return false;
    }
    char **arguments = with_end(run->arguments, run->n_arguments, owner);
    arguments[0] = arena_keep(owner, program);
    child *process =
        child_start(&(child_plan){.arguments = arguments,
                                  .variables = with_end(run->variables, run->n_variables, owner),
                                  .folder = folder,
                                  .limit_ns = (int64_t)run->limit_ns,
                                  .output_max_bytes = OUTPUT_MAX_BYTES,
                                  .ends_its_group = true});
    bool has_ended = false;
    while (!(has_ended = child_poll(process)) && order->stop == STOP_NO &&
           !order_has_lapsed(order, clock_now_ns())) {
        poll(NULL, 0, POLL_MS);
    }
    error ending = {"was stopped"};
    bool ok = (has_ended && child_succeeded(process, &ending)) ||
              FAIL(err, "the command %.200s %.700s", run->arguments[0], ending.message);
    ran->output = arena_keep(owner, text_copy(child_output(process)));
    ran->last_words = arena_keep(owner, text_copy(child_last_words(process).text));
    child_destroy(&process);
    return ok;
}
