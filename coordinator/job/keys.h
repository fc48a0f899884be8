/* The one table of job keys. Flags, job files and --help all come from it. */
#pragma once

#include "common/units.h"
#include "coordinator/job/job.h"

#define WORKLOAD_PREFIX "workload."
#define DEVICE_PREFIX "device."
#define WORKLOAD_BASE_KEY "workload.base"
#define WORKLOAD_NAME_KEY "workload.name"

enum {
    KEY_TEXT_MAX_BYTES = 200
};

typedef enum {
    KEY_TEXT,     /* const char * */
    KEY_TARGET,   /* const char * */
    KEY_WORKLOAD, /* not stored: it stands for other keys */
    KEY_NUMBER,   /* double; or one of two `words`, as KEY_FIRST_WORD or KEY_SECOND_WORD */
    KEY_CHOICE,   /* int: an index into `words` */
    KEY_SWITCH,   /* int: true or false; its flag takes no value */
    KEY_NUMBERS,  /* number_list; this type and all below it may be a list or a mapping in a file */
    KEY_NAMES,    /* word_list */
    KEY_PATHS,    /* word_list, of any text */
    KEY_LEVELS,   /* a factor; its row stands for every name that starts with FACTOR_PREFIX */
    KEY_WEIGHTS,  /* number_list: a weight for each of `words` */
    KEY_COUNTS,   /* Msg__Distribution *, and so are the next two */
    KEY_SIZES,
    KEY_POPULARITIES
} key_type;

typedef struct {
    const char *name;
    /* Without its dashes. NULL if only --set reaches it. */
    const char *flag;
    /* What --help calls its value. */
    const char *placeholder;
    key_type type;
    unit unit;
    size_t offset;
    double min, max;
    const char *const *words;
    size_t word_count;
    /* NULL if it has none, or if it comes from the workload. */
    const char *fallback;
    /* A bit for each study that it applies to. Zero is all. */
    unsigned studies;
    /* Trials are alike only if they agree in it. */
    bool is_condition;
    const char *help;
} job_key;

extern const job_key JOB_KEYS[];
extern const size_t JOB_KEY_COUNT;

/* Finds a key whatever its letter case. "workload" alone is the base. Fails with a suggestion. */
const job_key *key_find(const char *name, error *err);

/* The same, for a name that need not be a key. */
const job_key *key_lookup(const char *name);

/* The key that has `name` as its flag or as its last part, with - and _ taken as one; or NULL. */
const job_key *key_guess(const char *name);

/* The usual spelling of `name`, by which `key` was found. The caller frees it. */
char *key_spell(const job_key *key, const char *name);

/* Whether `name` is the first part of some keys' names, such as "limits". */
bool key_is_group(const char *name);

bool key_applies(const job_key *key, study_kind study);

/* Parses `value` into the job's field, and records it in the job's settings. */
bool key_assign(const char *name, job *into, const char *value, error *err);
