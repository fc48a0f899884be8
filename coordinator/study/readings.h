/* What a stored job measured at each of its settings, in a form that two jobs can share. */
#pragma once

#include "coordinator/job/job.h"
#include "coordinator/stats/change.h"

/* A job as `show` prints it, with its settings read. */
typedef struct {
    const json_t *stored;
    job *settings;
} stored_job;

/* One setting's searches or trials, taken together. */
typedef struct {
    /* Equal for the same setting in another job, and in the order of the levels. */
    char *key;
    /* The setting in words, and an object of its levels. */
    char *name;
    json_t *factors;
    /* How many gave a value, and their mean. That is geometric if they are all above zero. */
    size_t count;
    double value;
    log_figure figure;
    /* Of trials: how many were saturated; the highest `limit_ratio`; and the mean shares of
     * requests that failed, and of the offered load that was completed. */
    size_t saturated_count;
    double limit_ratio, failed_share, completed_share;
    /* It was predicted outside the range that was measured. */
    bool is_extrapolated;
    /* An object with a name for each point that it rests on, in whichever job. */
    json_t *origins;
    /* Why a measurement gave no value or only a bound, or NULL. */
    char *trouble;
} reading;

/* In the order of their keys. Empty is all zeros. */
typedef struct {
    reading *items;
    size_t count, capacity;
} reading_list;

/* What to read. */
typedef struct {
    const char *response;
    /* The factors that tell settings apart. A load or a curve has its loads instead. */
    factor_list axes;
    /* An array of the stored jobs from which points were reused. */
    const json_t *sources;
} reading_choice;

reading_list readings_of_job(const stored_job *from, const reading_choice *choice);

/* Adds a reading of which nothing is known. Takes `factors`. */
reading *readings_add(reading_list *list, const char *key, const char *name, json_t *factors);

void readings_free(reading_list *list);
