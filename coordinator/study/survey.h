/*
 * The outer loop: which point a job measures next, on which target, and what they all come to. A
 * study of one point is a survey too.
 *
 * It has no I/O and no clock, and all that it knows is in the job's points, so a new one that is
 * given the stored points goes on where the old one stopped.
 */
#pragma once

#include "coordinator/study/outer.h"

typedef struct survey survey;

/* `points` is the job's array, to which the caller adds. Both outlive the survey. */
survey *survey_new(const job *settings, const json_t *points);
void survey_destroy(survey **self);

/* After a point has been added to the array as running, and after its state has changed. */
void survey_begin_point(survey *self, const json_t *point);
void survey_end_point(survey *self, const json_t *point);

/* The names of the targets that suit the job and are in service, as the keys of an object. Takes
 * it. */
void survey_set_targets(survey *self, json_t *usable);

bool survey_has_work(survey *self, const char *target);

/* If it has work there: returns what goes into the new point's `working`, which the caller owns.
 * That is `setting`, the levels; `pass`; and perhaps `budget_s` and `start_rate`. */
json_t *survey_next(survey *self, const char *target);

/* Whether no point is running, and none is to come. */
bool survey_is_over(survey *self);

/* Why the job has failed, if no point was done and one failed; or NULL. */
const char *survey_failure(const survey *self);

/* May come at any time, with what is known so far. */
conclusion survey_conclude(survey *self);
