/* A job in the queue. One that has yet to start is only a summary, so thousands cost little. */
#pragma once

#include "coordinator/testbed/holds.h"
#include "coordinator/testbed/record.h"

typedef struct {
    /* First, so that a claim leads to its entry. */
    claim wish;
    /* As history_unfinished has it. */
    json_t *summary;
    const char *owner;
    /* NULL until it is needed. */
    record *account;
    /* The names of the targets on which it has a campaign, as the keys of an object; or NULL. */
    json_t *in_use;
} entry;

/* Takes `summary`. */
entry *entry_new(json_t *summary);
void entry_destroy(entry **self);

const json_t *entry_demand(const entry *self);

/* The field as it stands now. */
const json_t *entry_field(const entry *self, const char *name);

/* Brings the claim up to date with the job and the pool. It gives up points and folders whose
 * target has changed, and finishes a job that is over. Returns false when nothing of the job is
 * left. */
bool entry_review(entry *self, const pool *hardware, const holds *barred);
