#include <getopt.h>
#include <gsl/gsl_errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "agent/service.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/process.h"

static const char USAGE[] =
    "Usage: nfspeak-agent --coordinator ENDPOINT [FLAGS]\n"
    "\n"
    "Generates load for a coordinator. nfspeak starts its own agents for a local run.\n"
    "\n"
    "  --coordinator ENDPOINT  tcp://HOST:PORT or ipc://PATH; or set NFSPEAK_COORDINATOR\n"
    "  --key FILE              this agent's secret key; or set NFSPEAK_KEY\n"
    "  --coordinator-key FILE  the coordinator's public key; or set NFSPEAK_COORDINATOR_KEY\n"
    "  --name NAME             this agent's name (default: the host's)\n"
    "  --commands DIR          the only programs that it may run (default: none)\n"
    "  --folders DIR           a folder that it may test, with those in it; repeatable\n"
    "  --end-with-input        end at once when standard input closes\n"
    "  --version, --help\n"
    "\n"
    "Example:\n"
    "  nfspeak-agent --coordinator tcp://bench:7440 --key client-1.key --coordinator-key "
    "bench.pub\n";

static const struct option OPTIONS[] = {{"coordinator", required_argument, NULL, 'c'},
                                        {"key", required_argument, NULL, 'k'},
                                        {"coordinator-key", required_argument, NULL, 'p'},
                                        {"name", required_argument, NULL, 'n'},
                                        {"commands", required_argument, NULL, 'm'},
                                        {"folders", required_argument, NULL, 'f'},
                                        {"end-with-input", no_argument, NULL, 'e'},
                                        {"version", no_argument, NULL, 'v'},
                                        {"help", no_argument, NULL, 'h'},
                                        {NULL, 0, NULL, 0}};

static bool check_folder(const char *folder, const char *flag, error *err) {
    char *real = folder ? fence_resolve(folder, flag, ".", err) : NULL;
    free(real);
    return !folder || real || FAIL_IN(err, "%s", flag);
}

static bool check_fence(const agent_fence *fence, error *err) {
    bool ok = check_folder(fence->commands, "--commands", err);
    for (size_t i = 0; ok && i < fence->folder_count; i++) {
        ok = check_folder(fence->folders[i], "--folders", err);
    }
    return ok;
}

static int serve(uplink_flags flags, const service_settings *settings) {
    error err;
    uplink *line = (link_check_name(settings->name, &err) || FAIL_IN(&err, "--name")) &&
                           check_fence(&settings->fence, &err)
                       ? uplink_new(flags, LINK_MESSAGE_MAX_BYTES, &err)
                       : NULL;
    int status = !line ? 2 : service_run(line, settings, &err) ? 0 : 1;
    if (status != 0) {
        log_line("nfspeak-agent: %s", err.message);
    }
    uplink_destroy(&line);
    return status;
}

int main(int argc, char **argv) {
    host_name host = process_host();
    uplink_flags flags = {0};
    /* Never freed, since a thread that is stuck on a hung mount may yet read it. */
    static const char **folders;
    folders = memory_new((size_t)argc, sizeof *folders);
    service_settings settings = {.name = host.text, .fence.folders = folders};
    for (int option = 0; (option = getopt_long(argc, argv, "h", OPTIONS, NULL)) != -1;) {
        const char **value = option == 'c'   ? &flags.endpoint
                             : option == 'k' ? &flags.key_path
                             : option == 'p' ? &flags.coordinator_key_path
                             : option == 'n' ? &settings.name
                             : option == 'm' ? &settings.fence.commands
                             : option == 'f' ? &folders[settings.fence.folder_count++]
                                             : NULL;
        if (value) {
            *value = optarg;
        } else if (option == 'e') {
            settings.end_with_input = true;
        } else if (option == 'h' || option == 'v') {
            fputs(option == 'h' ? USAGE : "nfspeak-agent " NFSPEAK_VERSION "\n", stdout);
            return 0;
        } else {
            return 2;
        }
    }
    if (optind < argc) {
        log_line("nfspeak-agent: unexpected argument \"%.200s\"; see --help", argv[optind]);
        return 2;
    }
    gsl_set_error_handler_off();
    return serve(flags, &settings);
}
