/* The tables as rows of a bash array. completion.bash.in says what the rows mean. */
#include <string.h>

#include "agent/flags.h"
#include "common/text.h"
#include "coordinator/cli/options.h"
#include "coordinator/job/factor_keys.h"
#include "coordinator/job/workloads.h"
#include "deploy/manual/parts.h"

#define WORD_CHARACTERS "abcdefghijklmnopqrstuvwxyz-"

static void begin_row(const char *owner, const char *prefix, const char *name) {
    printf("    ['%s %s%s']='", owner, prefix, name);
}

static void end_row(void) {
    puts("'");
}

static void print_workloads(void) {
    built_in list[BUILT_INS_MAX];
    size_t count = workloads_list(list);
    for (size_t i = 0; i < count; i++) {
        printf(" %s", list[i].name);
    }
}

/* Prints the words of the first "a, b or c" in `help`. */
static void print_listed(const char *help) {
    const char *word = strchr(help, ',');
    while (word && word > help && word[-1] != ' ') {
        word--;
    }
    while (word) {
        int length = (int)strspn(word, WORD_CHARACTERS);
        printf(" %.*s", length, word);
        word += length;
        if (text_starts_with(word, " or ")) {
            printf(" %.*s", (int)strspn(word + 4, WORD_CHARACTERS), word + 4);
        }
        word = text_starts_with(word, ", ") ? word + 2 : NULL;
    }
}

static void print_key_values(const job_key *key) {
    if (key->type == KEY_WORKLOAD) {
        print_workloads();
    }
    for (size_t i = 0; key->type != KEY_WEIGHTS && i < key->word_count; i++) {
        printf(" %s", key->words[i]);
    }
    bool may_be_file = key->type == KEY_WORKLOAD || key->words == EXPECTED_NAMES;
    fputs(may_be_file               ? " <file>"
          : key->type == KEY_TARGET ? " <folder>"
          : key->type == KEY_SWITCH ? " true false"
                                    : "",
          stdout);
}

/* Prints what is plain from the name that --help gives a value. */
static void print_named_values(const char *placeholder) {
    static const struct {
        const char *placeholder, *values;
    } KINDS[] = {{"FILE", "<file>"},        {"PATH", "<file>"},  {"JOB.yaml", "<file>"},
                 {"DATA.csv...", "<file>"}, {"DIR", "<folder>"}, {"TARGET", "<folder>"},
                 {"KEY=VALUE", "<key>"},    {"JOB", "last"},     {"BASELINE", "last"},
                 {"CANDIDATE", "last"}};
    for (size_t i = 0; i < COUNT_OF(KINDS); i++) {
        if (strcmp(placeholder, KINDS[i].placeholder) == 0) {
            printf(" %s", KINDS[i].values);
        }
    }
}

/* An option that shares its name with a key, such as --study, shares its choices. */
static void print_flag_values(const flag *entry) {
    error ignored;
    const job_key *namesake = key_find(entry->name, &ignored);
    if (entry->key) {
        print_key_values(entry->key);
    } else if (entry->which == OPTION_WORKLOAD) {
        print_workloads();
    } else if (namesake && namesake->type == KEY_CHOICE) {
        print_key_values(namesake);
    } else if (entry->which == OPTION_STATE) {
        print_listed(entry->help);
    } else {
        print_named_values(entry->placeholder);
    }
}

static void print_operands(const command *chosen) {
    char *names = text_copy(chosen->operand ? chosen->operand : ""), *rest = names;
    int place = 1;
    for (const char *name = NULL; (name = strsep(&rest, " ")) && *name; place++) {
        char number[16];
        snprintf(number, sizeof number, "%d", place);
        begin_row(chosen->name, "", strstr(name, "...") ? "more" : number);
        if (chosen->run == command_workloads) {
            print_workloads();
        } else if (strcmp(name, "KIND") == 0) {
            print_listed(strstr(chosen->summary, name));
        } else {
            print_named_values(name);
        }
        end_row();
    }
    free(names);
}

/* A command that takes no job sets factors. */
static void print_settable_keys(const command *chosen) {
    begin_row(chosen->name, "", "keys");
    for (size_t i = 0; i < JOB_KEY_COUNT; i++) {
        const job_key *key = &JOB_KEYS[i];
        if (chosen->studies ? !key->studies || key->studies & chosen->studies
                            : factor_key(key->name) != NULL) {
            bool is_prefix = key->type == KEY_LEVELS;
            printf(" %s%s", is_prefix ? FACTOR_PREFIX : key->name, is_prefix ? "" : "=");
        }
    }
    end_row();
}

static void print_command(const command *chosen) {
    size_t count = 0;
    flag *flags = options_of(chosen, &count);
    begin_row(chosen->name, "", "flags");
    for (size_t i = 0; i < count; i++) {
        printf(" --%s", flags[i].name);
    }
    end_row();
    for (size_t i = 0; i < count; i++) {
        if (flags[i].placeholder) {
            begin_row(chosen->name, "--", flags[i].name);
            print_flag_values(&flags[i]);
            end_row();
        }
    }
    free(flags);
    print_operands(chosen);
    if (chosen->options & TAKES(SET)) {
        print_settable_keys(chosen);
    }
}

static void print_agent(void) {
    begin_row("nfspeak-agent", "", "flags");
    for (size_t i = 0; i < AGENT_FLAG_COUNT; i++) {
        printf(" --%s", AGENT_FLAGS[i].name);
    }
    end_row();
    for (size_t i = 0; i < AGENT_FLAG_COUNT; i++) {
        if (AGENT_FLAGS[i].placeholder) {
            begin_row("nfspeak-agent", "--", AGENT_FLAGS[i].name);
            print_named_values(AGENT_FLAGS[i].placeholder);
            end_row();
        }
    }
}

void completion_rows(void) {
    begin_row("nfspeak", "", "1");
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        printf(" %s", COMMANDS[i].name);
    }
    end_row();
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        print_command(&COMMANDS[i]);
    }
    for (size_t i = 0; i < JOB_KEY_COUNT; i++) {
        begin_row("key", "", JOB_KEYS[i].name);
        print_key_values(&JOB_KEYS[i]);
        end_row();
    }
    print_agent();
}
