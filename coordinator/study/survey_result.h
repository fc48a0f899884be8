/* What a survey's points come to: its study's analysis, and what every such study must add to it.
 */
#pragma once

#include "coordinator/study/outer.h"

/* `limit` is what cut the survey short, or NULL. */
conclusion survey_result(const job *settings, const json_t *points, const char *limit);

/* For a study of one point. */
conclusion survey_result_of_one(const job *settings, const json_t *points);
