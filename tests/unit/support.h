/* What every unit test includes. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "coordinator/job/job.h"

/* Defines a test that needs no state. */
#define TEST(name) static void name(void **state __attribute__((unused)))

#define assert_near(actual, expected, tolerance) \
    check_near(actual, expected, tolerance, #actual, __FILE__, __LINE__)

void check_near(double actual, double expected, double tolerance, const char *what,
                const char *file, int line);

/* Returns the job in `yaml`, which must be sound. */
job *job_from(const char *yaml);

#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)

void check_contains(const char *text, const char *part, const char *file, int line);

/* Returns a job with this `workload` and `fileset`, each spelled as in a job file. */
job *job_with(const char *workload, const char *fileset);

/* Returns why the job in `yaml`, read as job.yaml, is refused. It must be. */
error job_refusal(const char *yaml);
