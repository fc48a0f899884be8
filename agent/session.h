/* An agent's part in one job, from Open to Close. Each function carries out one order. */
#pragma once

#include "agent/load/loop.h"

typedef struct session session;

/* Takes `*open`, an envelope with an Open, and leaves NULL. Nothing is checked or done yet. */
session *session_new(Msg__Envelope **open, agent_fence fence, order_state *order,
                     interval_sink *sink, void *sink_context);

/* Leaves the job's folder as it is. */
void session_destroy(session **self);

/* After a failure here, the session can still be closed. */
bool session_open(session *self, Msg__Opened *opened, error *err);
bool session_plan(session *self, const Msg__Plan *plan, Msg__Layout *chosen, error *err);
bool session_build(session *self, const Msg__Build *build, error *err);
bool session_prepare(session *self, const Msg__Slice *slice, error *err);
bool session_go(session *self, Msg__Finished *finished, error *err);

/* The leader removes the job's folder, or keeps it. The others have nothing to do. */
bool session_close(session *self, bool keep, error *err);
