/* A table of points from a CSV file: a row for each measurement. */
#pragma once

#include "coordinator/study/dataset.h"

/* The columns `factors` are the factors or, if that is empty, all but the `responses`. A response
 * that is left empty was not measured. The caller frees the dataset either way. */
bool dataset_read(const char *path, word_list responses, word_list factors, dataset *into,
                  error *err);
