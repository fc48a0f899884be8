/* Carries out an order to run a program. */
#pragma once

#include "agent/load/clerk.h"
#include "common/memory.h"
#include "control.pb-c.h"

/* Runs it in `folder`, which must hold it. Fails if the program does, or the order is stopped. What
 * `*ran` points to belongs to `owner`. */
bool command_run_program(const char *folder, const Msg__Run *run, const order_state *order,
                         Msg__Ran *ran, arena *owner, error *err);
