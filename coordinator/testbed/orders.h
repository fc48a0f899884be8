/* Turns a job's settings into the orders of proto/control.proto, and gives them to its agents. */
#pragma once

#include "coordinator/study/trial.h"
#include "coordinator/testbed/squad.h"

/* To the leader, or else to all the others. `folder` is as a record holds it. */
void order_open(squad *crew, bool leader, const job *settings, const json_t *folder,
                const char *owner);
void order_plan(squad *crew, const job *settings, double load);
void order_build(squad *crew, Msg__Layout *layout, Msg__Opened *opened, bool reconcile);

/* Gives each agent an equal slice. `index` makes the trial's seed its own. */
void order_prepare(squad *crew, const job *settings, const trial_plan *plan, size_t index);
void order_go(squad *crew);
void order_close(squad *crew, bool keep, bool leave);
