#include "agent/load/cpu.h"

#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "common/process.h"

cpu_use cpu_use_now(void) {
    struct timespec running;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &running);
    char line[96];
    process_read_line("/proc/thread-self/schedstat", line, sizeof line);
    const char *second_field = strchr(line, ' ');
    return (cpu_use){timespec_to_ns(running), second_field ? strtoll(second_field, NULL, 10) : 0};
}

int64_t cpu_of_process_ns(void) {
    struct timespec running;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &running);
    return timespec_to_ns(running);
}
