/* nfspeak-agent: reads its flags, and then serves a coordinator. */
#include <getopt.h>
#include <gsl/gsl_errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "agent/flags.h"
#include "agent/service.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/process.h"

static void print_help(void) {
    puts("Usage: nfspeak-agent --coordinator ENDPOINT [FLAGS]\n\n"
         "Generates load for a coordinator. nfspeak starts its own agents for a local run.\n");
    for (size_t i = 0; i < AGENT_FLAG_COUNT; i++) {
        const agent_flag *entry = &AGENT_FLAGS[i];
        char term[64];
        snprintf(term, sizeof term, "--%s %s", entry->name,
                 entry->placeholder ? entry->placeholder : "");
        printf("  %-23s %s\n", term, entry->help);
    }
    puts("\nExample:\n  " AGENT_EXAMPLE);
}

/* Returns an agent_flag_id, '?' for a mistake that it has reported, or -1 after the last. */
static int next_flag(int argc, char **argv) {
    struct option options[AGENT_FLAG_COUNT + 1] = {0};
    for (int i = 0; i < AGENT_FLAG_COUNT; i++) {
        int value = AGENT_FLAGS[i].placeholder ? required_argument : no_argument;
        options[i] = (struct option){AGENT_FLAGS[i].name, value, NULL, i};
    }
    int found = getopt_long(argc, argv, "h", options, NULL);
    return found == 'h' ? AGENT_FLAG_HELP : found;
}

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
    for (int found = 0; (found = next_flag(argc, argv)) != -1;) {
        switch (found) {
        case AGENT_FLAG_COORDINATOR:
            flags.endpoint = optarg;
            break;
        case AGENT_FLAG_KEY:
            flags.key_path = optarg;
            break;
        case AGENT_FLAG_COORDINATOR_KEY:
            flags.coordinator_key_path = optarg;
            break;
        case AGENT_FLAG_NAME:
            settings.name = optarg;
            break;
        case AGENT_FLAG_COMMANDS:
            settings.fence.commands = optarg;
            break;
        case AGENT_FLAG_FOLDERS:
            folders[settings.fence.folder_count++] = optarg;
            break;
        case AGENT_FLAG_END_WITH_INPUT:
            settings.end_with_input = true;
            break;
        case AGENT_FLAG_VERSION:
            puts("nfspeak-agent " NFSPEAK_VERSION);
            return 0;
        case AGENT_FLAG_HELP:
            print_help();
            return 0;
        default:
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
