/* Turns a job's settings into the orders of proto/control.proto, and gives them to its agents. */
#pragma once

#include "coordinator/study/trial.h"
#include "coordinator/testbed/squad.h"

/* To the leader, or else to all the others. */
void order_open(squad *crew, bool leader, const job *settings, const char *folder,
                const char *owner);
void order_plan(squad *crew, double load);
void order_build(squad *crew, Msg__Layout *layout, Msg__Opened *opened, bool reconcile);

/* Gives each agent an equal slice. `index` counts the job's trials, for their seeds. */
void order_prepare(squad *crew, const job *settings, const trial_plan *plan, size_t index);
void order_go(squad *crew);
void order_close(squad *crew, bool keep);
