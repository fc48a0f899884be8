#include "coordinator/cli/help.h"

#include <string.h>

#include "common/text.h"
#include "coordinator/cli/options.h"

enum {
    INDENT = 26,
    WIDTH = 100
};

static const char TARGETS[] =
    "A TARGET is one of:\n"
    "  nfs://HOST/EXPORT       or HOST:/EXPORT; it may end in ?nfsport=N&mountport=N&uid=N&gid=N\n"
    "                          and &proto=udp, and then needs quotes in a shell\n"
    "  /mnt/data               a folder: a local disk, or any mount\n"
    "  sim://?capacity=2200&workers=4&noise=0.02&seed=1    a simulated server\n\n";

/* Prints a term, and its description wrapped in a column of its own. */
static void print_entry(FILE *out, const char *term, const char *description) {
    int column = fprintf(out, "  %s", term);
    if (column + 2 > INDENT) {
        fputc('\n', out);
        column = 0;
    }
    for (const char *word = description; *word; word += strspn(word, " ")) {
        int length = (int)strcspn(word, " ");
        if (column + 1 + length > WIDTH) {
            fputc('\n', out);
            column = 0;
        }
        column += fprintf(out, "%*s%.*s", MAX(INDENT - column, 1), "", length, word);
        word += length;
    }
    fputc('\n', out);
}

static void print_setting(FILE *out, const char *term, const char *help, const job_key *key) {
    char description[300];
    snprintf(description, sizeof description, "%s", help);
    if (key && key->fallback && key->type != KEY_SWITCH) {
        text_append(description, sizeof description, " (default: %s)", key->fallback);
    }
    print_entry(out, term, description);
}

void help_overview(FILE *out) {
    fputs("Usage: nfspeak COMMAND [ARGUMENT] [FLAGS]\n\n"
          "Tells how much load a file server can carry, with a confidence interval.\n\n",
          out);
    char term[64];
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        const command *entry = &COMMANDS[i];
        snprintf(term, sizeof term, "%s %s", entry->name, entry->operand ? entry->operand : "");
        print_entry(out, term, entry->summary);
    }
    fprintf(out,
            "\n%s`nfspeak COMMAND --help` lists a command's flags, and --version prints the "
            "version.\n\nExample:\n  %s\n",
            TARGETS, COMMANDS[0].example);
}

static void print_keys(FILE *out) {
    fputs("\nKeys of a job file:\n", out);
    for (size_t i = 0; i < JOB_KEY_COUNT; i++) {
        const job_key *key = &JOB_KEYS[i];
        char same[64];
        snprintf(same, sizeof same, "as --%s", key->flag ? key->flag : "");
        print_setting(out, key->name, key->flag ? same : key->help, key->flag ? NULL : key);
    }
}

void help_command(const command *chosen, FILE *out) {
    const char *operand = chosen->operand ? chosen->operand : "";
    fprintf(out, "Usage: nfspeak %s %s%s[FLAGS]\n\n%s.\n\n%s", chosen->name, operand,
            *operand ? " " : "", chosen->summary, chosen->run == command_study ? TARGETS : "");
    size_t count = 0;
    flag *flags = options_of(chosen, &count);
    for (size_t i = 0; i < count; i++) {
        char term[64];
        snprintf(term, sizeof term, "--%s %s", flags[i].name,
                 flags[i].placeholder ? flags[i].placeholder : "");
        print_setting(out, text_trim(term), flags[i].help, flags[i].key);
    }
    free(flags);
    if (chosen->run == command_run) {
        print_keys(out);
    }
    fprintf(out, "\nExample:\n  %s\n", chosen->example);
}
