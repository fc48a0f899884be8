/* Reading a point of a job, as history stores it. */
#pragma once

#include "coordinator/job/job.h"

/* Whether the point is done, and has measured its response. */
bool stored_point_has_value(const json_t *point);

/* The setting that the design asked for: an object with the level of each factor, as text. */
const json_t *stored_point_setting(const json_t *point);

/* Text that is equal for equal settings. The caller frees it. */
char *stored_point_setting_key(const json_t *point);

/* A setting as results show it, with numbers as numbers. The caller owns it. */
json_t *stored_point_show_levels(const job *settings, const json_t *named);
