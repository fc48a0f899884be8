#include "coordinator/testbed/inquiry.h"

#include <sys/resource.h>

#include "common/child.h"
#include "common/memory.h"
#include "common/units.h"
#include "coordinator/job/json.h"
#include "db/query.h"

#define USUAL_TIMEOUT_S 10.0

enum {
    USUAL_ROWS = 10000,
    ROWS_MAX = 1000000,
    /* With room for the escapes of JSON. */
    OUTPUT_MAX_BYTES = 2 * QUERY_ANSWER_MAX_BYTES,
    NICENESS = 10
};

struct inquiry {
    child *process;
    double timeout_s;
    int64_t deadline_ns;
    error why;
};

inquiry *inquiry_start(const char *path, const Msg__Request *request, double timeout_max_s,
                       error *err) {
    double timeout_s = request->timeout_s > 0 ? request->timeout_s : USUAL_TIMEOUT_S;
    if (!((timeout_s <= timeout_max_s || FAIL(err, "--timeout: a query may run for at most %s here",
                                              units_exact(UNIT_SECONDS, timeout_max_s).text)) &&
          (request->limit <= ROWS_MAX ||
           FAIL(err, "--limit: a query gives at most %d rows", ROWS_MAX)) &&
          (strlen(request->sql) <= QUERY_SQL_MAX_BYTES ||
           FAIL(err, "a query's text must fit in %d KiB", QUERY_SQL_MAX_BYTES >> 10)))) {
        return NULL;
    }
    label rows = units_exact(UNIT_COUNT, request->limit > 0 ? (double)request->limit : USUAL_ROWS);
    char *arguments[] = {"/proc/self/exe", INQUIRY_ARGUMENT, (char *)path,
                         rows.text,        request->sql,     NULL};
    inquiry *self = memory_new(1, sizeof *self);
    self->timeout_s = timeout_s;
    self->deadline_ns = clock_now_ns() + s_to_ns(timeout_s);
    self->process = child_start(&(child_plan){arguments, (char *[]){NULL}, "/", s_to_ns(timeout_s),
                                              OUTPUT_MAX_BYTES, .ends_its_group = true});
    return self;
}

void inquiry_destroy(inquiry **self) {
    if (*self) {
        child_destroy(&(*self)->process);
        free(*self);
        *self = NULL;
    }
}

bool inquiry_poll(inquiry *self, Msg__Reply *reply) {
    if (!child_poll(self->process)) {
        return false;
    }
    const char *output = child_output(self->process);
    bool has_answer = child_succeeded(self->process, &self->why);
    bool is_late = !has_answer && clock_now_ns() >= self->deadline_ns;
    if (is_late) {
        error_set(&self->why,
                  "the query passed its time limit of %s; narrow it, or raise --timeout",
                  units_exact(UNIT_SECONDS, self->timeout_s).text);
    } else if (!has_answer) {
        error_prefix(&self->why, "the process that ran the query");
    }
    bool is_table = has_answer && output[0] == '{';
    reply->outcome = is_table                ? MSG__REPLY__OUTCOME__DONE
                     : has_answer || is_late ? MSG__REPLY__OUTCOME__BAD_INPUT
                                             : MSG__REPLY__OUTCOME__FAILED;
    reply->text = is_table                ? (char *)output
                  : has_answer && *output ? (char *)output + 1
                                          : self->why.message;
    return true;
}

/* It prints the table as a JSON object, or "!" and why there is none. */
int inquiry_main(char **arguments) {
    if (!arguments[0] || !arguments[1] || !arguments[2]) {
        return EXIT_FAILURE;
    }
    setpriority(PRIO_PROCESS, 0, MAX(getpriority(PRIO_PROCESS, 0), NICENESS));
    error err;
    history *store = NULL;
    json_t *table = archive_open(arguments[0], &store, &err)
                        ? query_run(store, arguments[2], strtoll(arguments[1], NULL, 10), &err)
                        : NULL;
    history_close(&store);
    if (table) {
        json_dumpf(table, stdout, JSON_COMPACT | JSON_FIGURES);
    } else {
        printf("!%s", err.message);
    }
    json_decref(table);
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
