#include "tests/unit/support.h"

#include <string.h>

#include "common/operation.h"
#include "coordinator/job/workloads.h"
#include "coordinator/job/yaml_file.h"

#define PEAK "study: peak\ntarget: sim://\n"
#define LOAD "study: load\ntarget: sim://\n"

TEST(a_bare_job_has_the_documented_defaults) {
    job *made = job_from(PEAK);
    assert_string_equal(made->workload_name, "sfs97");
    assert_int_equal(made->shape.size_bytes, 1 << 30);
    assert_near(made->agents, 1, 0);
    assert_near(made->limits_s[LIMIT_MEAN], 0.04, 0);
    assert_near(made->limits_s[LIMIT_P95], 2, 0);
    assert_true(made->limits_s[LIMIT_P99] < 0);
    assert_near(made->accuracy, 0.95, 0);
    assert_near(made->confidence, 0.95, 0);
    assert_near(made->warmup_s, 10, 0);
    assert_near(made->duration_s, 60, 0);
    assert_int_equal(made->policy, POLICY_AUTO);
    assert_int_equal(made->arrivals, ARRIVALS_POISSON);
    assert_false(made->keep || made->reuse || made->self_scaling);
    job_destroy(&made);
}

TEST(automatic_values_follow_the_other_keys) {
    job *made =
        job_from("study: peak\ntarget: sim://?seed=42\ntrial: {duration: 12s}\nlimits.p99: 30s\n");
    assert_near(made->warmup_s, 2, 0);
    assert_near(made->timeout_s, 60, 0);
    assert_near(made->seed, 42, 0);
    job_destroy(&made);
}

TEST(a_flag_overrides_the_file_and_the_file_its_workload) {
    assignments keys = {0};
    error err;
    assert_true(yaml_read_text(PEAK "agents: 2\nworkload: {tree_depth: 1, base: db}\n", "job.yaml",
                               "", &keys, &err));
    assignments_add(&keys, "agents", "3", "--agents", ".");
    assignments_add(&keys, "workload.base", "web", "--workload", ".");
    job *made = job_new(&keys, &err);
    assert_near(made->agents, 3, 0);
    assert_int_equal(made->shape.tree_depth, 1);
    assert_near(made->workload.mix[OP_GETATTR], 55, 0);
    assert_string_equal(made->workload_name, "web (changed)");
    job_destroy(&made);
    assignments_clear(&keys);
}

TEST(a_mistake_names_its_file_line_and_cause) {
    static const char *const cases[][3] = {
        {"", "job.yaml:1:", "empty"},
        {"- a\n", "job.yaml:1:", "key: value"},
        {PEAK "agents: 2: 3\n", "job.yaml:3:", "not YAML"},
        {PEAK "name: \x01\n", "job.yaml:3:", "not YAML"},
        {PEAK "trial:\n\tduration: 1s\n", "job.yaml:4:", "tab"},
        {PEAK "---\nagents: 2\n", "job.yaml:3:", "second document"},
        {PEAK "agents: &n 2\nslots: *n\n", "job.yaml:4:", "aliases"},
        {PEAK "acuracy: 90%\n", "job.yaml:3:", "did you mean accuracy?"},
        {PEAK "duration: 5s\n", "job.yaml:3:", "did you mean trial.duration?"},
        {PEAK "limits:\n  mean: 1s\n  p9: 1s\n", "job.yaml:5:", "unknown key \"limits.p9\""},
        {PEAK "limits: 40ms\n", "job.yaml:3:", "limits.mean"},
        {PEAK "trial: {warmup: 1}\ntrial.warmup: 2\n", "job.yaml:4:", "twice (first on line 3)"},
        {PEAK "agents:\nkeep: true\n", "job.yaml:3: agents:", "no value"},
        {PEAK "revision: ~\n", "job.yaml:3: revision:", "no value"},
        {PEAK "agents: [1, 2]\n", "job.yaml:3:", "one value"},
        {PEAK "agents: 1.5\n", "job.yaml:3: agents:", "whole number"},
        {PEAK "agents: 0\n", "job.yaml:3: agents:", "not from 1 to"},
        {PEAK "limits: {mean: 40}\n", "job.yaml:3: limits.mean:", "with its unit"},
        {PEAK "fileset: 1,500MiB\n", "job.yaml:3: fileset:", "comma"},
        {PEAK "policy: bisec\n", "job.yaml:3: policy:", "did you mean bisect?"},
        {PEAK "keep: maybe\n", "job.yaml:3: keep:", "true nor false"},
        {PEAK "rate: 100\n", "job.yaml:3: rate:", "peak has no use"},
        {PEAK "workload: webb\n", "job.yaml:3:", "did you mean web?"},
        {PEAK "workload:\n  mix: {raed: 1}\n", "job.yaml:4: workload.mix:", "did you mean read?"},
        {PEAK "workload:\n  mix: {read: 1, read: 2}\n", "job.yaml:4:", "read is given twice"},
        {PEAK "workload:\n  mix: {read: [1]}\n", "job.yaml:4:", "cannot stand inside"},
        {PEAK "workload:\n  mix: {read: 0}\n", "job.yaml:4:", "no weight"},
        {PEAK "workload:\n  files: 1,000\n", "job.yaml:4: workload.files:", "comma"},
        {"study: peak\ntarget: filer:export\n", "job.yaml:2: target:", "nfs://HOST/EXPORT"},
        {"study: peak\ntarget: sim://?workers=0\n",
         "job.yaml:2: target:", "workers: must be from 1"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        error err = job_refusal(cases[i][0]);
        assert_contains(err.message, cases[i][1]);
        assert_contains(err.message, cases[i][2]);
    }
}

TEST(keys_that_are_missing_or_do_not_go_together_are_named) {
    static const char *const cases[][2] = {
        {"study: peak\n", "needs a target"},
        {"target: sim://\n", "needs a study"},
        {LOAD, "either --rate"},
        {LOAD "rate: 1\ndepth: 1\n", "not both"},
        {LOAD "depth: 1\nfileset: self-scaling\n", "--fileset"},
        {LOAD "depth: 1\nworkload: {mix: remove}\n", "remove more than it makes"},
        {LOAD "depth: 129\nconnections: 1\n", "more connections"},
        {PEAK "workload: {symlinks: 0}\n", "workload.symlinks"},
        {"study: curve\ntarget: sim://\nrates: [1, 3]\nmax_rate: 2\n", "above max_rate"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        error err = job_refusal(cases[i][0]);
        assert_contains(err.message, cases[i][1]);
    }
}

static bool same_conditions(const job *a, const job *b) {
    digest first = job_conditions(a), second = job_conditions(b);
    return strcmp(first.text, second.text) == 0;
}

static void assert_same_workload(const job *a, const job *b) {
    uint8_t first[4096], second[4096];
    size_t size_bytes = msg__workload__pack(&a->workload, first);
    assert_int_equal(msg__workload__pack(&b->workload, second), size_bytes);
    assert_memory_equal(first, second, size_bytes);
}

/* Destroys `original`. */
static void assert_settings_make_it_again(job *original) {
    assignments keys = {0};
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach (original->settings, key, value) {
        assignments_add(&keys, key, json_string_value(value), key, ".");
    }
    error err = {""};
    job *again = job_new(&keys, &err);
    assert_string_equal(again ? "" : err.message, "");
    if (again) {
        assert_true(json_equal(again->settings, original->settings));
        assert_true(same_conditions(again, original));
        assert_same_workload(again, original);
        assert_near(again->seed, original->seed, 0);
    }
    job_destroy(&again);
    job_destroy(&original);
    assignments_clear(&keys);
}

TEST(a_jobs_settings_make_the_same_job_again) {
    static const char *const jobs[] = {
        LOAD "depth: 8\nworkload: {base: db, io_size: 4k, stable_writes: 33.3%}\nkeep: yes\n",
        LOAD
        "rate: 1.5k\nfileset: self-scaling\nname: \"caf\xc3\xa9: #1\"\ntrial: {duration: 0.07}\n",
        "study: curve\ntarget: Filer:/a b\nrates: [0.5, 1k, 2M]\nlimits: {mean: off, p99: 1m30s}\n",
        PEAK "accuracy: 0.999\nbudget: 36h\nseed: 999999999999999\nworkload: {mix: {read: 1e-7}}\n",
        PEAK "workload:\n  file_size: |\n    1KiB: 1,\n    2KiB:\t3\n",
        PEAK "workload: {files: [1, 500], file_popularity: \"zipf:0.6\"}\n",
    };
    for (size_t i = 0; i < COUNT_OF(jobs); i++) {
        assert_settings_make_it_again(job_from(jobs[i]));
    }
    built_in list[BUILT_INS_MAX];
    size_t count = workloads_list(list);
    assert_true(count >= 7);
    for (size_t i = 0; i < count; i++) {
        assert_settings_make_it_again(job_with(list[i].name, "auto"));
    }
}

static size_t differences(const char *first_yaml, const char *second_yaml) {
    job *first = job_from(first_yaml), *second = job_from(second_yaml);
    size_t count = job_differences(first, second->settings, NULL);
    assert_int_equal(same_conditions(first, second), count == 0);
    job_destroy(&first);
    job_destroy(&second);
    return count;
}

TEST(conditions_change_with_what_a_trial_measures_and_not_with_spelling) {
    assert_int_equal(differences(PEAK, LOAD "rate: 5\nname: x\nseed: 1\nagents: 4\n"), 0);
    assert_int_equal(differences(PEAK, PEAK "fileset: 1024m\ntrial: {duration: 1min}\n"), 0);
    assert_int_equal(differences(PEAK "workload: {mix: {read: 1, write: 2}}\n",
                                 PEAK "workload.mix: WRITE=2 read=1\n"),
                     0);
    assert_int_equal(differences(PEAK
                                 "workload: {files: 2 x load, file_size: {8KiB: 1, 1MiB: 2}}\n",
                                 PEAK "workload: {files: -2, file_size: \"8192:1 1m:2.0\"}\n"),
                     0);
    assert_int_equal(differences(PEAK "workload.file_popularity: {family: zipf, exponent: 0.6}\n",
                                 PEAK "workload.file_popularity: Zipf:.60\n"),
                     0);
    assert_int_equal(differences(PEAK, PEAK "revision: 4.3\n"), 1);
    assert_int_equal(differences(PEAK, PEAK "workload: {io_size: 4k}\nlimits: {p95: 1s}\n"), 2);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bare_job_has_the_documented_defaults),
        cmocka_unit_test(automatic_values_follow_the_other_keys),
        cmocka_unit_test(a_flag_overrides_the_file_and_the_file_its_workload),
        cmocka_unit_test(a_mistake_names_its_file_line_and_cause),
        cmocka_unit_test(keys_that_are_missing_or_do_not_go_together_are_named),
        cmocka_unit_test(a_jobs_settings_make_the_same_job_again),
        cmocka_unit_test(conditions_change_with_what_a_trial_measures_and_not_with_spelling),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
