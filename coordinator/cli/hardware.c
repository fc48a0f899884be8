/* The commands for a pool's hardware: pool, drain, hold and release. */
#include "common/units.h"
#include "coordinator/cli/command.h"
#include "coordinator/report/pool_view.h"

int command_pool(const invocation *given, error *err) {
    Msg__Request request = MSG__REQUEST__INIT;
    request.verb = MSG__REQUEST__VERB__POOL;
    json_t *hardware = NULL;
    int status = command_ask(given, &request, &hardware, err);
    if (hardware && given->options[OPTION_JSON]) {
        command_print_json(hardware);
    } else if (hardware) {
        pool_view_pool(hardware, stdout);
    }
    json_decref(hardware);
    return status;
}

static int change(const invocation *given, Msg__Request__Verb verb, double hold_s, error *err) {
    Msg__Request request = MSG__REQUEST__INIT;
    request.verb = verb;
    request.name = (char *)given->operands[0];
    request.reason = (char *)given->options[OPTION_REASON];
    request.hold_s = hold_s;
    return command_tell(given, &request, err);
}

int command_drain(const invocation *given, error *err) {
    return change(given, MSG__REQUEST__VERB__DRAIN, 0, err);
}

int command_hold(const invocation *given, error *err) {
    const char *time = given->options[OPTION_FOR];
    double hold_s = 0;
    bool ok = time ? units_parse(UNIT_SECONDS, time, &hold_s, err) || FAIL_IN(err, "--for")
                   : FAIL(err, "hold needs --for TIME; `drain` has no end");
    return ok ? change(given, MSG__REQUEST__VERB__HOLD, hold_s, err) : STATUS_BAD_INPUT;
}

int command_release(const invocation *given, error *err) {
    return change(given, MSG__REQUEST__VERB__RELEASE, 0, err);
}
