#include "db/ledger.h"

#include <string.h>

#include "common/clock.h"
#include "common/memory.h"
#include "common/units.h"
#include "db/database.h"
#include "db/rows.h"

#define RETRY_MIN_NS MILLISECOND_NS
#define RETRY_MAX_NS SECOND_NS

typedef struct {
    const char *sql;
    json_t *fields;
    blob bytes;
} change;

struct ledger {
    history *store;
    change *changes;
    size_t count, capacity;
    bool is_stuck, has_failed;
    int64_t tried_ns, retry_ns;
    error trouble;
};

ledger *ledger_new(history *store) {
    ledger *self = memory_new(1, sizeof *self);
    self->store = store;
    return self;
}

static void forget(ledger *self) {
    for (size_t i = 0; i < self->count; i++) {
        json_decref(self->changes[i].fields);
        free((void *)self->changes[i].bytes.data);
    }
    self->count = 0;
}

void ledger_destroy(ledger **self) {
    if (*self) {
        forget(*self);
        free((*self)->changes);
        free(*self);
        *self = NULL;
    }
}

bool ledger_commit(ledger *self) {
    if (self->count == 0 || (self->is_stuck && clock_now_ns() - self->tried_ns < self->retry_ns)) {
        return self->count == 0;
    }
    sqlite3 *db = history_database(self->store);
    bool ok = database_run(db, "BEGIN IMMEDIATE", &self->trouble);
    for (size_t i = 0; ok && i < self->count; i++) {
        const change *next = &self->changes[i];
        ok = database_change(db, next->sql, next->fields, &next->bytes, &self->trouble);
    }
    self->is_stuck = !database_end(db, ok, &self->trouble);
    self->has_failed |= self->is_stuck;
    self->tried_ns = clock_now_ns();
    self->retry_ns = self->is_stuck ? MIN(MAX(2 * self->retry_ns, RETRY_MIN_NS), RETRY_MAX_NS) : 0;
    if (!self->is_stuck) {
        forget(self);
    }
    return !self->is_stuck;
}

const char *ledger_trouble(const ledger *self) {
    return self->is_stuck ? self->trouble.message : NULL;
}

bool ledger_take_recovery(ledger *self) {
    bool has_recovered = self->has_failed && !self->is_stuck;
    self->has_failed = self->is_stuck;
    return has_recovered;
}

/* Takes `fields`. */
static change *add(ledger *self, const char *sql, json_t *fields) {
    self->changes = memory_reserve(self->changes, &self->capacity, self->count + 1, sizeof(change));
    self->changes[self->count] = (change){.sql = sql, .fields = fields};
    return &self->changes[self->count++];
}

static json_t *copy_fields(const json_t *object, const char *const *names, size_t count) {
    json_t *copy = json_object();
    for (size_t i = 0; i < count; i++) {
        json_object_set_new(copy, names[i], json_deep_copy(json_object_get(object, names[i])));
    }
    return copy;
}

void ledger_job(ledger *self, const json_t *job) {
    static const char *const fields[] = {"job",     "state",    "target",  "settings",
                                         "agents",  "fileset",  "notes",   "error",
                                         "started", "finished", "folders", "cancelled_by"};
    add(self,
        "UPDATE job SET state = :state, target = :target, settings = :settings, agents = :agents,"
        " fileset = :fileset, notes = :notes, error = :error,"
        " started = :started, finished = :finished, folders = :folders,"
        " cancelled_by = :cancelled_by WHERE id = :job",
        copy_fields(job, fields, COUNT_OF(fields)));
}

void ledger_result(ledger *self, const json_t *job) {
    static const char *const fields[] = {"job", "summary", "met_aim", "result"};
    add(self,
        "UPDATE job SET summary = :summary, met_aim = :met_aim, result = :result WHERE id = :job",
        copy_fields(job, fields, COUNT_OF(fields)));
}

void ledger_fail_job(ledger *self, json_int_t job, const char *reason) {
    add(self,
        "UPDATE job SET state = 'failed', error = :error, finished = :finished WHERE id = :job"
        " AND state IN ('queued', 'running')",
        json_pack("{sI ss ss}", "job", job, "error", reason, "finished",
                  units_date(clock_date_s()).text));
}

void ledger_point(ledger *self, json_int_t job, const json_t *point) {
    json_t *fields = json_pack("{sI so}", "job", job, "details", json_deep_copy(point));
    add(self, rows_statement("store_point.sql"), fields);
    /* A command makes its own load. */
    add(self,
        "UPDATE job SET workload = NULL WHERE :details ->> 'url' LIKE 'command:%'"
        " AND id = :job AND workload IS NOT NULL",
        json_incref(fields));
    add(self,
        "UPDATE job SET revision = :details ->> 'revision' WHERE id = :job"
        " AND revision IS NOT coalesce(:details ->> 'revision', revision)",
        json_incref(fields));
    if (strcmp(row_text(point, "state"), "abandoned") == 0) {
        add(self,
            "UPDATE trial SET valid = 0, figures = json_set(figures, '$.valid', json('false'),"
            " '$.invalid_reason', :details ->> 'error')"
            " WHERE job_id = :job AND point = :details ->> 'point' AND valid",
            json_incref(fields));
    }
}

void ledger_trial(ledger *self, json_int_t job, const json_t *trial, blob tally) {
    json_t *fields = json_deep_copy(trial), *figures = json_copy(fields);
    json_object_del(figures, "series");
    json_object_set_new(fields, "figures", figures);
    json_object_set_new(fields, "job", json_integer(job));
    json_object_set_new(fields, "finished", json_string(units_date(clock_date_s()).text));
    void *copy = memcpy(memory_new(tally.size_bytes + 1, 1), tally.data, tally.size_bytes);
    add(self, rows_statement("add_trial.sql"), fields)->bytes = (blob){copy, tally.size_bytes};
    add(self,
        "INSERT INTO trial_series SELECT id, coalesce(:series, '[]') FROM trial"
        " WHERE job_id = :job AND number = :trial ON CONFLICT DO NOTHING",
        json_incref(fields));
}

void ledger_hook_run(ledger *self, json_int_t job, size_t number, const json_t *run) {
    add(self, "INSERT INTO hook_run VALUES (:job, :number, :details) ON CONFLICT DO NOTHING",
        json_pack("{sI sI so}", "job", job, "number", (json_int_t)number, "details",
                  json_deep_copy(run)));
}

void ledger_pool_state(ledger *self, const char *name, const json_t *value) {
    add(self, "REPLACE INTO pool_state VALUES (:name, :value)",
        json_pack("{ss so}", "name", name, "value", json_deep_copy(value)));
}
