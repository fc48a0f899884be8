/* A tool of the build: `fill-template TEMPLATE OUTPUT` copies a file, and replaces each line that
 * is one of the marks below. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "deploy/manual/parts.h"

static const struct {
    const char *mark;
    void (*print)(void);
} PARTS[] = {
    {"%COMMANDS%\n", roff_commands},       {"%OPTIONS%\n", roff_options},
    {"%JOB_KEYS%\n", roff_job_keys},       {"%WORKLOADS%\n", roff_workloads},
    {"%AGENT_FLAGS%\n", roff_agent_flags}, {"%AGENT_EXAMPLE%\n", roff_agent_example},
    {"%COMPLETIONS%\n", completion_rows},
};

static void print_line(const char *line) {
    for (size_t i = 0; i < COUNT_OF(PARTS); i++) {
        if (strcmp(line, PARTS[i].mark) == 0) {
            PARTS[i].print();
            return;
        }
    }
    fputs(line, stdout);
}

int main(int argc, char **argv) {
    if (argc != 3) {
        fputs("usage: fill-template TEMPLATE OUTPUT\n", stderr);
        return 2;
    }
    if (freopen(argv[1], "r", stdin) && freopen(argv[2], "w", stdout)) {
        char *line = NULL;
        for (size_t size_bytes = 0; getline(&line, &size_bytes, stdin) > 0;) {
            print_line(line);
        }
        free(line);
        if (!ferror(stdin) && fflush(stdout) == 0 && !ferror(stdout)) {
            return 0;
        }
    }
    fprintf(stderr, "fill-template: %s to %s: %s\n", argv[1], argv[2], strerror(errno));
    return 1;
}
