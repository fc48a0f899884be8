/* Coverage: whether one benchmark's results reach where the others' do not. */
#pragma once

#include "coordinator/study/coverage_data.h"
#include "coordinator/study/study.h"

/* Finds up to `components` in each benchmark or, for zero, as many as it can. The result has
 * `warnings`, and the summary no last full stop. */
bool coverage_analyze(const coverage_data *data, size_t components, conclusion *end, error *err);
