/* A response: "peak", or a dotted path into a trial's figures or into what a command printed. */
#pragma once

#include "coordinator/job/job.h"

#define PEAK_RESPONSE "peak"

/* Fails, with a suggestion, unless every trial on a server or a folder has that figure. */
bool response_check(const char *response, error *err);

/* Returns `response` in lower case if that is a figure of a trial, and otherwise as it is, since a
 * command's output has its own spelling. The caller frees it. */
char *response_spell(const char *response);

/* Returns NaN, saying why, if the trial has no such number. */
double response_of_trial(const json_t *figures, const char *response, error *err);

/* NULL if it is not known. */
const char *response_unit(const char *response);

/* The goal that was `given`. For GOAL_AUTO, it is GOAL_MIN for what sounds like a time or a
 * failure, and otherwise GOAL_MAX. */
goal_kind response_goal(const char *response, goal_kind given);
