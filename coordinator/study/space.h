/* Every setting of some factors, numbered with the last factor changing fastest, and their places:
 * a numeric factor runs from -1 to 1 on its scale, and a categorical one is its level's index. */
#pragma once

#include <stdint.h>

#include "coordinator/job/factor.h"

/* As a double, since it may be vast. */
double space_size(const factor_list *factors);
void space_levels(const factor_list *factors, size_t setting, uint32_t *levels);
size_t space_setting(const factor_list *factors, const uint32_t *levels);

/* For any value of a numeric factor, which on a log scale is above zero. */
double space_coordinate(const factor *item, double value);
void space_place(const factor_list *factors, const uint32_t *levels, double *place);

/* The square of the distance. Two categories are as far apart as the ends of a range. */
double space_distance(const factor_list *factors, const double *one, const double *other);

/* The quadratic's terms: a constant, each factor, the square of each numeric one that has three
 * levels or more, and the product of each pair. A categorical factor has a term for each level but
 * its first. */
size_t space_term_count(const factor_list *factors);
void space_terms(const factor_list *factors, const double *place, double *terms);
