/*
 * What a job asks of a pool, as JSON that is small enough to keep for every queued job:
 * `target` (a name) or `tags`, `count`, `agents`, `priority`, `estimate_s`, and `factors`, which
 * has the levels of each factor. `estimate_s` is for one point.
 */
#pragma once

#include "coordinator/job/pool.h"

/* Rough, and only for choosing an order. */
#define DEMAND_BUILD_BYTES_A_SECOND 50e6

/* How long one point is expected to keep its target under load. */
double demand_load_s(const job *settings);

/* The caller owns it. */
json_t *demand_of(const job *settings);

/* Whether `target` is one that the job asks for; and whether it also has its factors and levels. */
bool demand_names(const json_t *demand, const pool_target *target);
bool demand_suits(const json_t *demand, const pool_target *target);

/* Fails, saying why, if no target of the pool suits the job. */
bool demand_check(const json_t *demand, const pool *hardware, error *err);

/* The level of each of the target's factors, spelt as the pool spells it: the one in `chosen`, an
 * object of levels, or else the default. Other factors in `chosen` are kept. The caller owns it. */
json_t *demand_levels(const pool_target *target, const json_t *chosen);
