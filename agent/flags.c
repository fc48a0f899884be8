#include "agent/flags.h"

#include <stddef.h>

const agent_flag AGENT_FLAGS[AGENT_FLAG_COUNT] = {
    [AGENT_FLAG_COORDINATOR] = {"coordinator", "ENDPOINT",
                                "tcp://HOST:PORT or ipc://PATH; or set NFSPEAK_COORDINATOR"},
    [AGENT_FLAG_KEY] = {"key", "FILE", "this agent's secret key; or set NFSPEAK_KEY"},
    [AGENT_FLAG_COORDINATOR_KEY] = {"coordinator-key", "FILE",
                                    "the coordinator's public key; or set NFSPEAK_COORDINATOR_KEY"},
    [AGENT_FLAG_NAME] = {"name", "NAME", "this agent's name (default: the host's)"},
    [AGENT_FLAG_COMMANDS] = {"commands", "DIR",
                             "the only programs that it may run (default: none)"},
    [AGENT_FLAG_FOLDERS] = {"folders", "DIR",
                            "a folder that it may test, with those in it; repeatable"},
    [AGENT_FLAG_END_WITH_INPUT] = {"end-with-input", NULL,
                                   "end at once when standard input closes"},
    [AGENT_FLAG_VERSION] = {"version", NULL, "print the version"},
    [AGENT_FLAG_HELP] = {"help", NULL, "or -h: print the help"},
};
