/* Names for processes that stay true after they die, to tell a killed job from a running one. */
#pragma once

typedef struct {
    char text[128];
} process_name;

typedef enum {
    PROCESS_ALIVE,
    PROCESS_DEAD,
    /* It ran on another host, in another PID namespace, or before this host's last start. */
    PROCESS_UNKNOWN
} process_state;

/* Returns "BOOT_ID/PID_NAMESPACE/PID/START_TIME" for this process. */
process_name process_self(void);
process_state process_check(const char *name);

typedef struct {
    char text[80];
} host_name;

host_name process_host(void);

/* The name of the user that this process runs as, or else the number. */
host_name process_user(void);

/* Reads the first line of a file under /proc or /sys. Leaves `line` empty if it cannot. */
void process_read_line(const char *path, char *line, int size_bytes);
