/* What to expect of each setting, for those who have no model and no earlier job. */
#include <math.h>

#include "coordinator/stats/envelope.h"
#include "coordinator/study/anomalies.h"
#include "coordinator/study/space.h"

enum {
    /* With more levels, a numeric factor gets its logarithm and straight pieces instead. */
    OWN_TERMS_MAX = 12,
    SAMPLES_FOR_A_TERM = 4,
    PAIRS_MAX = 120
};

static size_t main_terms(const factor *item) {
    return item->values && item->count > OWN_TERMS_MAX + 1 ? OWN_TERMS_MAX : item->count - 1;
}

static size_t main_count(const factor_list *factors) {
    size_t count = 1;
    for (size_t i = 0; i < factors->count; i++) {
        count += main_terms(&factors->items[i]);
    }
    return count;
}

size_t anomalies_fit_needs(const factor_list *factors) {
    return SAMPLES_FOR_A_TERM * main_count(factors);
}

size_t anomalies_fit_has(const findings *all) {
    size_t usable = 0;
    for (size_t i = 0; i < all->count; i++) {
        usable += all->items[i].first > 0;
    }
    return usable;
}

static bool has_direction(const factor *item) {
    return item->count == 2 || (item->count > 2 && item->values);
}

/* Each piece spans as many levels. A file's levels, which may be very many, are in order. */
static double piece(const factor *item, uint32_t level, size_t term) {
    if (term == OWN_TERMS_MAX) {
        return item->min > 0 ? log(item->values[level] / item->max) : 0;
    }
    size_t rank = item->count > LEVELS_MAX ? level : 0;
    for (size_t i = 0; item->count <= LEVELS_MAX && i < item->count; i++) {
        rank += item->values[i] < item->values[level];
    }
    return fmax((double)rank / (double)item->count - (double)(term - 1) / (OWN_TERMS_MAX - 1), 0);
}

/* A term for each level follows a knee, which a quadratic would take for a fault. */
static void fill_terms(const factor_list *factors, const uint32_t *levels, bool with_pairs,
                       double *terms) {
    double place[FACTORS_MAX];
    space_place(factors, levels, place);
    *terms++ = 1;
    for (size_t i = 0; i < factors->count; i++) {
        const factor *item = &factors->items[i];
        for (size_t j = 1; j <= main_terms(item); j++) {
            *terms++ =
                main_terms(item) + 1 == item->count ? levels[i] == j : piece(item, levels[i], j);
        }
        for (size_t j = 0; with_pairs && j < i; j++) {
            if (has_direction(item) && has_direction(&factors->items[j])) {
                *terms++ = place[i] * place[j];
            }
        }
    }
}

void anomalies_fit(findings *all) {
    size_t directed = 0, mains = main_count(all->factors);
    for (size_t i = 0; i < all->factors->count; i++) {
        directed += has_direction(&all->factors->items[i]);
    }
    all->wants_fit = true;
    all->is_fitted = anomalies_fit_has(all) >= anomalies_fit_needs(all->factors);
    if (!all->is_fitted) {
        return;
    }
    size_t pairs = directed * (directed - 1) / 2;
    bool with_pairs = pairs <= PAIRS_MAX && all->count >= SAMPLES_FOR_A_TERM * (mains + pairs);
    gsl_matrix *terms =
        memory_check(gsl_matrix_alloc(all->count, mains + (with_pairs ? pairs : 0)));
    double *logs = memory_new(2 * all->count, sizeof *logs), *fitted = logs + all->count;
    double sign = all->goal == GOAL_MIN ? -1 : 1;
    for (size_t i = 0; i < all->count; i++) {
        fill_terms(all->factors, all->items[i].levels, with_pairs, gsl_matrix_ptr(terms, i, 0));
        logs[i] = sign * log(all->items[i].first);
    }
    all->scatter = -expm1(-envelope_fit(terms, logs, -log1p(-all->threshold), fitted));
    for (size_t i = 0; i < all->count; i++) {
        all->items[i].expected = exp(sign * fitted[i]);
    }
    free(logs);
    gsl_matrix_free(terms);
}
