/* For the testbed alone: its bookings, from their start to their end. */
#pragma once

#include "common/log.h"
#include "common/text.h"
#include "coordinator/testbed/testbed.h"

#define TESTBED_LOG(bench, ...) ((bench)->host.is_standing ? log_dated(__VA_ARGS__) : (void)0)

/* The job's record is loaded. */
void engagement_begin(testbed *bench, booking *held);

/* Moves its campaign on. It is gone on return if that has ended. */
void engagement_advance(testbed *bench, engagement *self);

/* Frees it, and tells no one. */
void engagement_destroy(engagement **self);

/* The one on the simulator that is furthest behind in virtual time, or NULL. */
engagement *engagement_to_simulate(const testbed *bench);

/* Suspends those whose target has another address or revision in the pool that is now in force. */
void engagements_stop_outdated(testbed *bench);

/* Stores which servers agents may be loading, for the next coordinator to fence. */
void engagements_mark_servers(testbed *bench);
