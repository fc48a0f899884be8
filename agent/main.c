#include <getopt.h>
#include <gsl/gsl_errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "agent/service.h"
#include "common/log.h"
#include "common/process.h"
#include "common/text.h"

static const char USAGE[] =
    "Usage: nfspeak-agent --coordinator ENDPOINT [--name NAME]\n"
    "\n"
    "Generates load for a coordinator. nfspeak starts its own agents for a local run.\n"
    "\n"
    "  --coordinator ENDPOINT  an ipc:// endpoint; or set NFSPEAK_COORDINATOR\n"
    "  --name NAME             this agent's name (default: the host's)\n"
    "  --end-with-input        end at once when standard input closes\n"
    "  --version, --help\n"
    "\n"
    "Example:\n"
    "  nfspeak-agent --coordinator ipc:///run/nfspeak/link --name client-1\n";

static const struct option OPTIONS[] = {{"coordinator", required_argument, NULL, 'c'},
                                        {"name", required_argument, NULL, 'n'},
                                        {"end-with-input", no_argument, NULL, 'e'},
                                        {"version", no_argument, NULL, 'v'},
                                        {"help", no_argument, NULL, 'h'},
                                        {NULL, 0, NULL, 0}};

int main(int argc, char **argv) {
    host_name host = process_host();
    service_settings settings = {.endpoint = getenv("NFSPEAK_COORDINATOR"), .name = host.text};
    for (int option = 0; (option = getopt_long(argc, argv, "h", OPTIONS, NULL)) != -1;) {
        if (option == 'c' || option == 'n') {
            *(option == 'c' ? &settings.endpoint : &settings.name) = optarg;
        } else if (option == 'e') {
            settings.end_with_input = true;
        } else if (option == 'h' || option == 'v') {
            fputs(option == 'h' ? USAGE : "nfspeak-agent " NFSPEAK_VERSION "\n", stdout);
            return 0;
        } else {
            return 2;
        }
    }
    /* A link over the network would let anyone who can reach it direct load. */
    if (optind < argc || !settings.endpoint || !text_starts_with(settings.endpoint, "ipc://")) {
        log_line("nfspeak-agent: it needs --coordinator with an ipc:// endpoint; see --help");
        return 2;
    }
    gsl_set_error_handler_off();
    error err;
    if (!service_run(&settings, &err)) {
        log_line("nfspeak-agent: %s", err.message);
        return 1;
    }
    return 0;
}
