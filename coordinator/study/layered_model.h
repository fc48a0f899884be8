/* Shen, Zhong and Li's model of streams read from one disk: prefetching, scheduling, the device. */
#pragma once

#include "coordinator/study/dataset.h"

/* Fails if the job lacks a figure that the model needs, or has a level that it cannot read. */
bool layered_model_check(const job *settings, error *err);

/* In MiB/s, at these levels of the job's factors. */
double layered_model_predict(const job *settings, const uint32_t *levels);
