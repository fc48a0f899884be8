#include "agent/load/picker.h"

#include <gsl/gsl_randist.h>

#include "common/memory.h"
#include "common/workload.h"

picker picker_make(const double *weights, size_t count) {
    picker choice = {memory_new(count, sizeof(picker_cell)), (uint32_t)count};
    for (uint32_t i = 0; i < choice.count; i++) {
        choice.cells[i].alias = i;
    }
    if (!(weights_total(weights, count) > 0)) {
        return choice;
    }
    /* GSL builds the table. It is repacked so that one choice touches one cache line. */
    gsl_ran_discrete_t *table = memory_check(gsl_ran_discrete_preproc(count, weights));
    for (uint32_t i = 0; i < choice.count; i++) {
        /* GSL keeps (i + chance) / count. */
        double chance = weights[i] > 0 ? table->F[i] * (double)count - i : 0;
        choice.cells[i].threshold = (uint32_t)(fmin(fmax(chance, 0), 1) * UINT32_MAX);
        choice.cells[i].alias = (uint32_t)table->A[i];
    }
    gsl_ran_discrete_free(table);
    return choice;
}

void picker_free(picker *choice) {
    free(choice->cells);
    *choice = (picker){0};
}
