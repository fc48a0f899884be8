/*
 * One job's stay on one target: the health check, then `configure` and the trials for each point,
 * and at last the job's folder. It never waits: its owner calls campaign_advance whenever something
 * may have changed.
 *
 * A lost agent ends it, and leaves the point interrupted, to be taken up by another campaign.
 */
#pragma once

#include "coordinator/testbed/runner.h"

typedef struct campaign campaign;

typedef enum {
    CAMPAIGN_GOES_ON,
    /* A point has ended, and the job has another. It waits for campaign_go_on. */
    CAMPAIGN_BETWEEN_POINTS,
    CAMPAIGN_OVER
} campaign_state;

/* All that it is given outlives it. On the simulator, its clock starts at `virtual_s`. */
campaign *campaign_new(record *account, const pool *hardware, const pool_target *target,
                       squad *crew, double virtual_s);
void campaign_destroy(campaign **self);

/* Once the record is stopping, this drops the trial in progress. The folder is still removed. */
campaign_state campaign_advance(campaign *self);
void campaign_go_on(campaign *self, bool may);

/* Stops the load, and leaves the point and the folder to be taken up later. */
void campaign_suspend(campaign *self);

activity campaign_activity(const campaign *self);

/* Whether it is on the simulator and waits for nothing; and its virtual time. */
bool campaign_is_simulating(const campaign *self);
double campaign_virtual_s(const campaign *self);

/* Whether it waits for a program, whose end wakes no one. */
bool campaign_has_hook(const campaign *self);

/* Why the target is unhealthy, or NULL. */
const char *campaign_sickness(const campaign *self);
