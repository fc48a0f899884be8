#include "coordinator/study/space.h"

#include <math.h>

double space_size(const factor_list *factors) {
    double size = 1;
    for (size_t i = 0; i < factors->count; i++) {
        size *= (double)factors->items[i].count;
    }
    return size;
}

void space_levels(const factor_list *factors, size_t setting, uint32_t *levels) {
    for (size_t i = factors->count; i-- > 0; setting /= factors->items[i].count) {
        levels[i] = (uint32_t)(setting % factors->items[i].count);
    }
}

size_t space_setting(const factor_list *factors, const uint32_t *levels) {
    size_t setting = 0;
    for (size_t i = 0; i < factors->count; i++) {
        setting = setting * factors->items[i].count + levels[i];
    }
    return setting;
}

double space_coordinate(const factor *item, double value) {
    double share = item->is_log ? log(value / item->min) / log(item->max / item->min)
                                : (value - item->min) / (item->max - item->min);
    return item->max > item->min ? 2 * share - 1 : 0;
}

void space_place(const factor_list *factors, const uint32_t *levels, double *place) {
    for (size_t i = 0; i < factors->count; i++) {
        const factor *item = &factors->items[i];
        place[i] = item->values ? space_coordinate(item, item->values[levels[i]]) : levels[i];
    }
}

double space_distance(const factor_list *factors, const double *one, const double *other) {
    double sum = 0;
    for (size_t i = 0; i < factors->count; i++) {
        double gap = factors->items[i].values ? one[i] - other[i] : one[i] == other[i] ? 0 : 2;
        sum += gap * gap;
    }
    return sum;
}

static size_t main_term_count(const factor *item) {
    return item->values ? MIN(item->count - 1, 1) : item->count - 1;
}

static bool has_square(const factor *item) {
    return item->values && item->count > 2;
}

size_t space_term_count(const factor_list *factors) {
    size_t count = 1, main_count = 0;
    for (size_t i = 0; i < factors->count; i++) {
        size_t own = main_term_count(&factors->items[i]);
        count += own + has_square(&factors->items[i]) + own * main_count;
        main_count += own;
    }
    return count;
}

void space_terms(const factor_list *factors, const double *place, double *terms) {
    size_t firsts[FACTORS_MAX + 1], count = 0;
    terms[count++] = 1;
    for (size_t i = 0; i < factors->count; i++) {
        const factor *item = &factors->items[i];
        firsts[i] = count;
        for (size_t j = 1; j <= main_term_count(item); j++) {
            terms[count++] = item->values            ? place[i]
                             : place[i] == (double)j ? 1
                             : place[i] == 0         ? -1
                                                     : 0;
        }
    }
    firsts[factors->count] = count;
    for (size_t i = 0; i < factors->count; i++) {
        if (has_square(&factors->items[i])) {
            terms[count++] = place[i] * place[i];
        }
        for (size_t own = firsts[i]; own < firsts[i + 1]; own++) {
            for (size_t earlier = 1; earlier < firsts[i]; earlier++) {
                terms[count++] = terms[own] * terms[earlier];
            }
        }
    }
}
