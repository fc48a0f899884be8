/* The tables as sections of a manual page, in the macros of man(7). */
#include <string.h>

#include "agent/flags.h"
#include "coordinator/cli/options.h"
#include "coordinator/job/workloads.h"
#include "deploy/manual/parts.h"

/* Prints the first line of `text`, so that roff shows each character as it would be typed. */
static void print_text(const char *text) {
    fputs("\\&", stdout);
    for (; *text && *text != '\n'; text++) {
        const char *escape = *text == '-'    ? "\\-"
                             : *text == '\\' ? "\\e"
                             : *text == '\'' ? "\\(aq"
                             : *text == '`'  ? "\\(ga"
                                             : NULL;
        fputs(escape ? escape : (char[]){*text, '\0'}, stdout);
    }
}

/* `placeholder` may be NULL. */
static void print_term(const char *prefix, const char *name, const char *placeholder) {
    printf("\\fB%s", prefix);
    print_text(name);
    if (placeholder) {
        fputs(" \\fI", stdout);
        print_text(placeholder);
    }
    fputs("\\fR", stdout);
}

static void print_flag(const char *name, const char *placeholder, const char *help) {
    puts(".TP");
    print_term("\\-\\-", name, placeholder);
    putchar('\n');
    print_text(help);
    putchar('\n');
}

static void print_example(const char *example) {
    puts(".EX");
    print_text(example);
    puts("\n.EE");
}

void roff_commands(void) {
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        puts(".TP");
        print_term("", COMMANDS[i].name, COMMANDS[i].operand);
        putchar('\n');
        print_text(COMMANDS[i].summary);
        puts(".\n.IP\nFlags:");
        size_t count = 0;
        flag *flags = options_of(&COMMANDS[i], &count);
        for (size_t j = 0; j < count; j++) {
            print_term("\\-\\-", flags[j].name, NULL);
            putchar('\n');
        }
        free(flags);
        puts(".IP");
        print_example(COMMANDS[i].example);
    }
}

static int by_name(const void *left, const void *right) {
    return strcmp(((const flag *)left)->name, ((const flag *)right)->name);
}

void roff_options(void) {
    size_t count = 0;
    flag *flags = options_of(&(command){.options = UINT64_MAX}, &count);
    qsort(flags, count, sizeof *flags, by_name);
    for (size_t i = 0; i < count; i++) {
        print_flag(flags[i].name, flags[i].placeholder, flags[i].help);
    }
    free(flags);
}

static void print_key(const job_key *key) {
    puts(".TP");
    print_term("", key->name, key->flag ? NULL : key->placeholder);
    if (key->flag) {
        fputs(", ", stdout);
        print_term("\\-\\-", key->flag, key->placeholder);
    }
    putchar('\n');
    print_text(key->help);
    if (key->fallback && key->type != KEY_SWITCH) {
        fputs(" (default: ", stdout);
        print_text(key->fallback);
        putchar(')');
    }
    const char *separator = "\n.br\nStudies: ";
    for (int kind = 0; key->studies && kind < STUDY_COUNT; kind++) {
        if (key_applies(key, (study_kind)kind)) {
            printf("%s%s", separator, STUDY_NAMES[kind]);
            separator = ", ";
        }
    }
    separator = "\n.br\nOne of: ";
    for (size_t i = 0; key->type == KEY_CHOICE && i < key->word_count; i++) {
        if (!strstr(key->help, key->words[0])) {
            fputs(separator, stdout);
            print_text(key->words[i]);
            separator = ", ";
        }
    }
    putchar('\n');
}

void roff_job_keys(void) {
    for (size_t i = 0; i < JOB_KEY_COUNT; i++) {
        print_key(&JOB_KEYS[i]);
    }
}

void roff_workloads(void) {
    built_in list[BUILT_INS_MAX];
    size_t count = workloads_list(list);
    for (size_t i = 0; i < count; i++) {
        puts(".TP");
        print_term("", list[i].name, NULL);
        putchar('\n');
        print_text(list[i].text + strspn(list[i].text, "# "));
        putchar('\n');
    }
}

void roff_agent_flags(void) {
    for (size_t i = 0; i < AGENT_FLAG_COUNT; i++) {
        print_flag(AGENT_FLAGS[i].name, AGENT_FLAGS[i].placeholder, AGENT_FLAGS[i].help);
    }
}

void roff_agent_example(void) {
    print_example(AGENT_EXAMPLE);
}
