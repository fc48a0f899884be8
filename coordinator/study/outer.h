/*
 * What makes a study of many points: a design, which says which settings to measure, and an
 * analysis of what was measured. The survey is the loop that runs them all. Each is a pure
 * function.
 */
#pragma once

#include "coordinator/study/dataset.h"
#include "coordinator/study/study.h"

typedef struct {
    /* Fails if the job cannot work, before any load is sent. */
    bool (*check)(const job *settings, error *err);
    /* Returns the settings to measure, in order, given those in `known`, which came from history.
     * Each is an object of the factors' levels, as text, and may come more than once. The caller
     * owns the array. */
    json_t *(*design)(const job *settings, const dataset *known);
    /* Once those have all begun: returns more, or none for now. `unknown` has a row for each
     * setting that is being measured, or gave no value. NULL for a design that is fixed. */
    json_t *(*extend)(const job *settings, const dataset *known, const dataset *unknown);
    /* A row with no value is a point that failed. The result is an object, and has `warnings`, an
     * array of sentences. The summary's last sentence has no full stop. */
    conclusion (*analyze)(const job *settings, const dataset *known);
    /* What `extend` asks for does not depend on how those points turn out, so it is not asked again
     * after each. */
    bool extension_stands;
    /* It tries ever larger file sets. So each leaves half of the free space, and one that would not
     * ends its sweep, and is no failure. */
    bool chooses_fileset;
} outer_study;

/* NULL for a study of one point. */
const outer_study *outer_study_of(const job *settings);

bool outer_chooses_fileset(const job *settings);

/* The order of `count` settings for a design: shuffled against drift, but with those together that
 * agree in the factors of `design.group_by`. `levels` has a row for each. Each
 * `pass_size` rows come before the next. Returns as `design` does. */
json_t *outer_run_order(const job *settings, const uint32_t *levels, size_t count,
                        size_t pass_size);

/* Appends "threads=4, io_size=4KiB" for an object of levels as text. */
void outer_describe_levels(const json_t *levels, char *text, size_t size_bytes);

/* Adds a sentence to the result's `warnings`. */
void outer_warn(json_t *result, const char *format, ...) __attribute__((format(printf, 2, 3)));

extern const outer_study SURFACE_STUDY, SCREEN_STUDY, SELFSCALE_STUDY, ANOMALIES_STUDY;
