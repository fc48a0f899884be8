#include "coordinator/job/response.h"

#include <math.h>
#include <string.h>

#include "common/operation.h"
#include "common/text.h"

#define OPERATIONS_PREFIX "ops."
#define LATENCIES(name) \
    name ".mean", name ".stddev", name ".p50", name ".p95", name ".p99", name ".p999", name ".max"

enum {
    /* The figures from this one on are also given for each operation. */
    FIRST_OF_OPERATIONS = 4,
    NAMES_SHOWN_MAX = 200
};

static const char *const FIGURES[] = {PEAK_RESPONSE,
                                      "achieved_rate",
                                      "mib_per_s",
                                      "agent_cpu_seconds",
                                      "requests",
                                      "errors",
                                      "timeouts",
                                      "retransmits",
                                      LATENCIES("latency_ms"),
                                      LATENCIES("wire_latency_ms")};

/* The history's views and a trial's series spell latency_ms.p99 as p99_ms. */
static hint suggest_figure(const char *response) {
    for (size_t i = 0; i < COUNT_OF(FIGURES); i++) {
        const char *dot = strchr(FIGURES[i], '.');
        char column[40];
        snprintf(column, sizeof column, "%s%s_ms",
                 text_starts_with(FIGURES[i], "wire_") ? "wire_" : "", dot ? dot + 1 : "");
        if (dot && strcasecmp(response, column) == 0) {
            return text_hint(FIGURES[i], &FIGURES[i], 1);
        }
    }
    return text_hint(response, FIGURES, COUNT_OF(FIGURES));
}

bool response_check(const char *response, error *err) {
    const char *figure = response;
    for (size_t i = 0; i < OPERATION_COUNT && text_starts_with(response, OPERATIONS_PREFIX); i++) {
        const char *name = response + strlen(OPERATIONS_PREFIX);
        if (text_starts_with(name, OPERATION_NAMES[i]) && name[strlen(OPERATION_NAMES[i])] == '.') {
            figure = name + strlen(OPERATION_NAMES[i]) + 1;
        }
    }
    for (size_t i = figure == response ? 0 : FIRST_OF_OPERATIONS; i < COUNT_OF(FIGURES); i++) {
        if (strcmp(figure, FIGURES[i]) == 0) {
            return true;
        }
    }
    return FAIL(
        err,
        "a trial has no figure \"%.80s\"%s; try peak, mib_per_s, achieved_rate, latency_ms.p99 "
        "or ops.read.latency_ms.mean",
        response, suggest_figure(response).text);
}

char *response_spell(const char *response) {
    char *lower = text_lower(response);
    error ignored;
    if (!response_check(lower, &ignored)) {
        free(lower);
        return text_copy(response);
    }
    return lower;
}

/* A key may hold dots itself, as fio's "99.000000" does, so the longest that fits is taken. */
static const json_t *step_into(const json_t *value, const char **path) {
    char *end = NULL;
    size_t index = strtoul(*path, &end, 10);
    if (json_is_array(value) && end > *path && (!*end || *end == '.')) {
        *path = json_array_get(value, index) ? end + (*end == '.') : *path;
        return json_array_get(value, index);
    }
    for (size_t length = strlen(*path); length > 0; length--) {
        const json_t *inner =
            strchr(".", (*path)[length]) ? json_object_getn(value, *path, length) : NULL;
        if (inner) {
            *path += length + ((*path)[length] == '.');
            return inner;
        }
    }
    return NULL;
}

static hint list_fields(const json_t *value, const char *wanted) {
    const char *names[NAMES_SHOWN_MAX], *name = NULL;
    size_t count = 0;
    json_t *unused = NULL;
    json_object_foreach ((json_t *)value, name, unused) {
        if (count < NAMES_SHOWN_MAX) {
            names[count++] = name;
        }
    }
    char first[80];
    snprintf(first, sizeof first, "%.*s", (int)strcspn(wanted, "."), wanted);
    return count ? text_hint(first, names, count) : (hint){""};
}

double response_of_trial(const json_t *figures, const char *response, error *err) {
    const json_t *output = json_object_get(figures, "output"), *value = output ? output : figures;
    const char *rest = response;
    for (const json_t *inner = NULL; *rest && (inner = step_into(value, &rest));) {
        value = inner;
    }
    if (!*rest && json_is_number(value)) {
        return json_number_value(value);
    }
    error_set(err, "%s has no number at %.200s%s", output ? "the command's output" : "the trial",
              response, list_fields(value, rest).text);
    return NAN;
}

const char *response_unit(const char *response) {
    static const char *const units[][2] = {{PEAK_RESPONSE, "ops/s"},
                                           {"achieved_rate", "ops/s"},
                                           {"mib_per_s", "MiB/s"},
                                           {"agent_cpu_seconds", "s"}};
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (strcmp(response, units[i][0]) == 0) {
            return units[i][1];
        }
    }
    return strstr(response, "latency_ms.") ? "ms" : NULL;
}

goal_kind response_goal(const char *response, goal_kind given) {
    static const char *const costs[] = {"latenc",  "lat_", "_lat",  ".lat", "time", "error",
                                        "retrans", "cpu",  "delay", "_ms",  "_ns",  "_us",
                                        "seconds", "p50",  "p90",   "p95",  "p99"};
    if (given != GOAL_AUTO) {
        return given;
    }
    for (size_t i = 0; i < COUNT_OF(costs); i++) {
        if ((strcasestr(response, costs[i]) || strcasecmp(response, "lat") == 0) &&
            !strcasestr(response, "_per_")) {
            return GOAL_MIN;
        }
    }
    return GOAL_MAX;
}
