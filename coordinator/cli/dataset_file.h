/* A table of points from a CSV file: a row for each measurement. */
#pragma once

#include "coordinator/job/csv_file.h"
#include "coordinator/study/dataset.h"

/* The columns `factors` are the factors or, if that is empty, they are guessed. A response
 * that is left empty was not measured. The caller frees the dataset either way. */
bool dataset_read(const char *path, word_list responses, word_list factors, size_t rows_max,
                  dataset *into, error *err);

/* Reads a column of measurements into every `stride`-th of `values`, with NaN for an empty cell. */
bool dataset_read_column(csv_table *table, size_t column, double *values, size_t stride,
                         error *err);
