/*
 * Takes one job through its steps on a squad of agents. It never waits: its owner serves the
 * agents, and calls campaign_advance whenever something may have changed.
 *
 * A lost agent makes the trial in progress invalid. Once its seat is filled, all agents open the
 * job again, the file set is checked, and the study goes on.
 */
#pragma once

#include "coordinator/testbed/record.h"
#include "coordinator/testbed/squad.h"
#include "coordinator/testbed/status.h"

typedef struct campaign campaign;

/* Both outlive it. */
campaign *campaign_new(record *account, squad *crew);
void campaign_destroy(campaign **self);

void campaign_advance(campaign *self);

/* Stops the agents and drops the trial in progress. The job's folder is still removed. */
void campaign_cancel(campaign *self);

/* Ends at once, with no word to the agents. `reason` is NULL if the user asked for that. */
void campaign_abort(campaign *self, const char *reason);

job_status campaign_status(const campaign *self);

/* Once it is over: why the job failed, or NULL. */
const char *campaign_failure(const campaign *self);
