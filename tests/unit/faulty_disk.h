/* SQLite's default file system, with a fault that strikes at a chosen write, sync or truncation. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    /* One I/O error. */
    FAULT_ONCE,
    /* The disk is full for this change and the next few. */
    FAULT_FULL,
    /* The process dies: nothing more reaches the disk until faulty_disk_mend. */
    FAULT_KILL,
    /* The same, and all that has not been synced is lost. */
    FAULT_POWER_CUT
} fault_kind;

/* Lets `spared` changes through, and then strikes. A write that fails is half done. */
void faulty_disk_arm(fault_kind kind, size_t spared);

/* Whether it has struck since it was armed, and whether the process should now be dead. */
bool faulty_disk_has_struck(void);
bool faulty_disk_is_dead(void);

/* No more faults. Every file must be closed if the process is dead. */
void faulty_disk_mend(void);
