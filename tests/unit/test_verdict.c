/* Limits of the client that must not pass for the server's. */
#include "tests/unit/support.h"

#include <ftw.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "agent/load/links.h"
#include "common/text.h"
#include "coordinator/study/verdict.h"

/* Judges 1,000 requests of `latency_ms` each, in a window of a second. */
static verdict judge(int64_t latency_ms, Msg__Finished agents) {
    job *settings = job_from("study: load\ntarget: sim://\nrate: 1000\ntrial: {duration: 1s}");
    tally *counts = memory_new(1, sizeof *counts);
    operation_tally *reads = &counts->operations[OP_READ];
    histogram_record(&reads->latency, latency_ms * MILLISECOND_NS, 1000);
    reads->wire_latency = counts->excused_latency = reads->latency;
    counts->window_replies = 1000;
    agents.window_ns = SECOND_NS;
    trial_plan plan = trial_plan_make(settings, 1000);
    verdict reached = verdict_reach(settings, &plan, counts, reads, &agents);
    free(counts);
    job_destroy(&settings);
    return reached;
}

TEST(saturation_behind_a_full_link_is_invalid) {
    assert_non_null(
        strstr(judge(100, (Msg__Finished){.link_fraction = 0.94}).invalid_reason, "link"));
    assert_string_equal(judge(100, (Msg__Finished){.link_fraction = 0.5}).invalid_reason, "");
    assert_string_equal(judge(10, (Msg__Finished){.link_fraction = 0.94}).invalid_reason, "");
}

TEST(saturation_with_replies_that_the_client_dropped_is_invalid) {
    assert_non_null(
        strstr(judge(100, (Msg__Finished){.dropped_replies = 30}).invalid_reason, "rmem_max"));
    assert_string_equal(judge(10, (Msg__Finished){.dropped_replies = 30}).invalid_reason, "");
}

/* Writes a file as sysfs has it. Without `text`, makes a folder. */
static void put(const char *folder, const char *name, const char *text) {
    char *path = text_format("%s/%s", folder, name);
    FILE *file = text ? fopen(path, "w") : NULL;
    assert_true(file ? fputs(text, file) >= 0 && fclose(file) == 0 : mkdir(path, 0700) == 0);
    free(path);
}

static int remove_entry(const char *path, const struct stat *status __attribute__((unused)),
                        int kind __attribute__((unused)),
                        struct FTW *place __attribute__((unused))) {
    return remove(path);
}

TEST(a_hardware_link_is_as_full_as_its_busier_direction) {
    char folder[] = "/tmp/nfspeak-links-XXXXXX";
    assert_non_null(mkdtemp(folder));
    const char *const folders[] = {"eth0", "eth0/device", "eth0/statistics", "veth0",
                                   "veth0/statistics"};
    for (size_t i = 0; i < COUNT_OF(folders); i++) {
        put(folder, folders[i], NULL);
    }
    put(folder, "eth0/speed", "1000\n");
    put(folder, "veth0/speed", "1000\n");
    put(folder, "eth0/statistics/rx_bytes", "500\n");
    link_counters before = links_read(folder);
    put(folder, "eth0/statistics/rx_bytes", "200000500\n");
    put(folder, "eth0/statistics/tx_bytes", "1000000\n");
    put(folder, "veth0/statistics/rx_bytes", "249000000\n");
    link_counters after = links_read(folder);
    nftw(folder, remove_entry, 4, FTW_DEPTH);
    /* A gigabit is 125 MB a second. */
    assert_near(links_fullest(&before, &after, 2), 0.8, 1e-9);
    assert_near(links_fullest(&before, &after, 1), 0, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(saturation_behind_a_full_link_is_invalid),
        cmocka_unit_test(saturation_with_replies_that_the_client_dropped_is_invalid),
        cmocka_unit_test(a_hardware_link_is_as_full_as_its_busier_direction),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
