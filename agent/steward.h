/* Carries out orders, one at a time, on a thread of its own. The caller's thread stays free to
 * talk to the coordinator, however long the target takes. */
#pragma once

#include "agent/fence.h"
#include "agent/outbox.h"

typedef struct steward steward;

steward *steward_new(outbox *replies, agent_fence fence);

/* Abandons the order in progress, and waits for it to end. */
void steward_destroy(steward **self);

/* No request goes to a target after `lease_end_ns`. */
void steward_renew(steward *self, int64_t lease_end_ns);

/* Abandons the order in progress, without waiting. Once that has ended, it drops the job, leaves
 * its folder as it is, and returns true. */
bool steward_abandon(steward *self);

/* Takes `*envelope`, an order or a Stop, and leaves NULL. Its answer comes through the outbox. */
void steward_accept(steward *self, Msg__Envelope **envelope);

/* Posts the progress of the order in hand, if it has any. */
void steward_report(steward *self);
