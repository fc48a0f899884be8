/* What the calling thread has cost, and how long it has waited for a CPU. */
#pragma once

#include <stdint.h>

typedef struct {
    int64_t running_ns;
    /* Zero where the kernel does not count it. */
    int64_t queued_ns;
} cpu_use;

cpu_use cpu_use_now(void);

/* The time on a CPU of all this process's threads, living or not. */
int64_t cpu_of_process_ns(void);
