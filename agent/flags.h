/* The one table of nfspeak-agent's flags. Parsing, --help, the manual page and the completion all
 * come from it. */
#pragma once

#define AGENT_EXAMPLE \
    "nfspeak-agent --coordinator tcp://bench:7440 --key client-1.key --coordinator-key bench.pub"

typedef enum {
    AGENT_FLAG_COORDINATOR,
    AGENT_FLAG_KEY,
    AGENT_FLAG_COORDINATOR_KEY,
    AGENT_FLAG_NAME,
    AGENT_FLAG_COMMANDS,
    AGENT_FLAG_FOLDERS,
    AGENT_FLAG_END_WITH_INPUT,
    AGENT_FLAG_VERSION,
    AGENT_FLAG_HELP,
    AGENT_FLAG_COUNT
} agent_flag_id;

typedef struct {
    /* Without its dashes. */
    const char *name;
    /* NULL for a switch. */
    const char *placeholder;
    const char *help;
} agent_flag;

extern const agent_flag AGENT_FLAGS[AGENT_FLAG_COUNT];
