/* The targets and agents that have been drained or held, by name. */
#pragma once

#include "coordinator/testbed/scheduler.h"
#include "db/ledger.h"

typedef struct {
    /* For each name: `reason`, `by`, and for a hold `until_s`, a date. A name that has both
     * keeps its hold inside its drain, as `hold`. */
    json_t *by_name;
    /* NULL if they last only as long as this process. */
    ledger *changes;
} holds;

/* `hold_s` is INFINITY for a drain. `by` is NULL if no person did it, and `reason` may be. It
 * replaces only one of its own kind. Appends to `text` what now stands, and what it replaced. */
void holds_add(holds *self, const char *name, double hold_s, const char *by, const char *reason,
               char *text, size_t size_bytes);

/* Ends both kinds, and appends to `text` what it ended. */
void holds_release(holds *self, const char *name, char *text, size_t size_bytes);

bool holds_is_drained(const holds *self, const char *name);

/* The name of a held target on the same server, or NULL. */
const char *holds_on_server(const holds *self, const pool *hardware, const pool_target *target);

/* That name's drain, or else its hold if that is in force, or NULL. */
const json_t *holds_find(const holds *self, const char *name);

/* The same for a target, which a hold on another target of its server covers too. */
const json_t *holds_covering(const holds *self, const pool *hardware, const pool_target *target);

/* "drained" or "held". */
const char *hold_state(const json_t *hold);

/* Appends by whom, until when and why, as in " by ada: new firmware". */
void hold_explain(const json_t *hold, char *text, size_t size_bytes);

void holds_apply(const holds *self, scheduler *planner, double now_s);
