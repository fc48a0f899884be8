#include "tests/unit/support.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "coordinator/job/yaml_file.h"

void check_near(double actual, double expected, double tolerance, const char *what,
                const char *file, int line) {
    if (!(fabs(actual - expected) <= tolerance)) {
        print_error("%s is %.10g, not %.10g within %.3g\n", what, actual, expected, tolerance);
        _fail(file, line);
    }
}

job *job_from(const char *yaml) {
    assignments keys = {0};
    error err;
    job *made = yaml_read_text(yaml, "job.yaml", "", &keys, &err) ? job_new(&keys, &err) : NULL;
    assignments_clear(&keys);
    if (!made) {
        fail_msg("%s", err.message);
    }
    return made;
}

void check_contains(const char *text, const char *part, const char *file, int line) {
    if (!strstr(text, part)) {
        print_error("\"%s\" does not contain \"%s\"\n", text, part);
        _fail(file, line);
    }
}

job *job_with(const char *workload, const char *fileset) {
    char yaml[1024];
    snprintf(yaml, sizeof yaml, "study: peak\ntarget: sim://\nworkload: %s\nfileset: %s\n",
             workload, fileset);
    return job_from(yaml);
}

error job_refusal(const char *yaml) {
    assignments keys = {0};
    error err = {""};
    job *made = yaml_read_text(yaml, "job.yaml", "", &keys, &err) ? job_new(&keys, &err) : NULL;
    assignments_clear(&keys);
    if (made) {
        fail_msg("this job is accepted:\n%s", yaml);
    }
    return err;
}
