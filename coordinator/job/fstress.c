#include "coordinator/job/fstress.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "common/operation.h"
#include "common/text.h"
#include "common/text_file.h"
#include "common/units.h"
#include "coordinator/job/distribution.h"
#include "coordinator/job/keys.h"
#include "coordinator/job/pairs.h"

#define BLANKS " \t"

static const struct {
    const char *file, *key;
} FILES[] = {
    {"op", "workload.mix"},
    {"maxdepth", "workload.tree_depth"},
    {"fcnt", "workload.files"},
    {"fpop", "workload.file_popularity"},
    {"fsize", "workload.file_size"},
    {"dcnt", "workload.folders"},
    {"dpop", "workload.folder_popularity"},
    {"lcnt", "workload.symlinks"},
    {"lpop", "workload.symlink_popularity"},
    {"rsize", "workload.read_size"},
    {"wsize", "workload.write_size"},
};

/* NFSv3's procedure numbers, and Fstress's own from 106. */
static const struct {
    int number;
    operation op;
    pattern way;
} PROCEDURES[] = {
    {0, OP_NULL, 0},
    {1, OP_GETATTR, 0},
    {2, OP_SETATTR, 0},
    {3, OP_LOOKUP, 0},
    {4, OP_ACCESS, 0},
    {5, OP_READLINK, 0},
    {6, OP_READ, 0},
    {7, OP_WRITE, 0},
    {8, OP_CREATE, 0},
    {9, OP_MKDIR, 0},
    {10, OP_SYMLINK, 0},
    {12, OP_REMOVE, 0},
    {13, OP_RMDIR, 0},
    {14, OP_RENAME, 0},
    {15, OP_LINK, 0},
    {16, OP_READDIR, 0},
    {17, OP_READDIRPLUS, 0},
    {18, OP_FSSTAT, 0},
    {21, OP_COMMIT, 0},
    {106, OP_READ, PATTERN_SEQUENTIAL},
    {107, OP_WRITE, PATTERN_SEQUENTIAL},
    {108, OP_WRITE, PATTERN_APPEND},
};

static bool add_procedure(const pair *item, double weights[OPERATION_COUNT][PATTERN_COUNT],
                          error *err) {
    double number = 0, weight = 0;
    if (!units_parse(UNIT_COUNT, item->name, &number, err) || !pair_weight(item, &weight, err)) {
        return false;
    }
    for (size_t i = 0; i < COUNT_OF(PROCEDURES); i++) {
        if (PROCEDURES[i].number == number) {
            weights[PROCEDURES[i].op][PROCEDURES[i].way] += weight;
            return true;
        }
    }
    return weight == 0 || FAIL(err, "nfspeak has no operation for procedure %.20s", item->name);
}

/* Items are checked one by one as well as together, so that a mistake has a line. */
static bool check_item(const pair *item, const job_key *key, arena *owner, error *err) {
    double weights[OPERATION_COUNT][PATTERN_COUNT] = {{0}}, number = 0;
    if (key->type == KEY_WEIGHTS) {
        return add_procedure(item, weights, err);
    }
    value_kind kind = key->type == KEY_SIZES          ? VALUES_SIZES
                      : key->type == KEY_POPULARITIES ? VALUES_POPULARITIES
                                                      : VALUES_COUNTS;
    return distribution_parse_value(item->name, kind, &number, owner, err) &&
           pair_weight(item, &number, err);
}

/* Writes one line, "value weight" or "value:weight ...", as items of a list. */
static bool write_items(char *line, const job_key *key, FILE *list, size_t *count, arena *owner,
                        error *err) {
    line[strcspn(line, "#")] = '\0';
    bool inline_pairs = strchr(line, ':') != NULL;
    char *rest = NULL;
    for (char *comma = line; (comma = strchr(comma, ','));) {
        /* Of numbers with a comma, only one such as 0,5 cannot be thousands, or a value and its
         * weight. */
        if (comma == line || comma[-1] != '0' ||
            (comma > line + 1 && !strchr(BLANKS ":", comma[-2])) ||
            comma == line + strspn(line, BLANKS) + 1) {
            return FAIL(err, "a number cannot hold a comma");
        }
        *comma = '.';
    }
    for (char *word = strtok_r(line, BLANKS, &rest); word; word = strtok_r(NULL, BLANKS, &rest)) {
        pair item = {strsep(&word, ":"), NULL};
        item.value = inline_pairs ? word : strtok_r(NULL, BLANKS, &rest);
        if (!inline_pairs && strtok_r(NULL, BLANKS, &rest)) {
            return FAIL(err, "a line must be a value and its weight");
        }
        if (++*count > DISTRIBUTION_VALUES_MAX) {
            return FAIL(err, "a distribution has at most %d values", DISTRIBUTION_VALUES_MAX);
        }
        if (!check_item(&item, key, owner, err)) {
            return false;
        }
        fprintf(list, "%s%s%s%s", ftell(list) ? ", " : "", item.name, item.value ? ":" : "",
                item.value ? item.value : "");
    }
    return true;
}

/* Returns the file as a list, "value:weight,...", which `owner` holds, or NULL. */
static const char *read_list(const char *path, const job_key *key, arena *owner, error *err) {
    char *text = text_file_read(path, TEXT_FILE_MAX_BYTES, err), *list = NULL;
    if (!text) {
        return NULL;
    }
    arena_keep(owner, text);
    size_t size_bytes = 0, count = 0;
    FILE *stream = memory_check(open_memstream(&list, &size_bytes));
    bool ok = true;
    for (size_t line = 1; ok && text; line++) {
        ok = write_items(strsep(&text, "\n"), key, stream, &count, owner, err) ||
             FAIL_IN(err, "%.300s:%zu", path, line);
    }
    fclose(stream);
    arena_keep(owner, list);
    return ok ? list : NULL;
}

static bool add_mix(const char *list, const char *path, assignments *into, arena *owner,
                    error *err) {
    double weights[OPERATION_COUNT][PATTERN_COUNT] = {{0}};
    pair_list items = pairs_split(list, owner);
    for (size_t i = 0; i < items.count; i++) {
        if (!add_procedure(&items.items[i], weights, err)) {
            return FAIL_IN(err, "%.300s", path);
        }
    }
    char mix[1024] = "";
    for (size_t op = 0; op < OPERATION_COUNT; op++) {
        char patterns[160] = "";
        double total = 0;
        for (size_t way = 0; way < PATTERN_COUNT; way++) {
            total += weights[op][way];
            if (weights[op][way] > 0) {
                text_append(patterns, sizeof patterns, "%s:%.15g,", PATTERN_NAMES[way],
                            weights[op][way]);
            }
        }
        text_append(mix, sizeof mix, "%s:%.15g,", OPERATION_NAMES[op], total);
        if ((op == OP_READ || op == OP_WRITE) && total > 0) {
            assignments_add(into, op == OP_READ ? "workload.reads" : "workload.writes", patterns,
                            path, ".");
        }
    }
    assignments_add(into, "workload.mix", mix, path, ".");
    return true;
}

/* Windows may change a name's letter case, and Notepad adds .txt to it. */
static bool find_files(const char *folder, const char *paths[COUNT_OF(FILES)], arena *owner,
                       error *err) {
    DIR *entries = opendir(folder);
    if (!entries) {
        return FAIL(err, "cannot read %.300s: %s", folder, strerror(errno));
    }
    bool ok = true;
    for (const struct dirent *entry = NULL; ok && (entry = readdir(entries));) {
        for (size_t i = 0; i < COUNT_OF(FILES); i++) {
            size_t length = strlen(FILES[i].file);
            if (strncasecmp(entry->d_name, FILES[i].file, length) == 0 &&
                (!entry->d_name[length] || strcasecmp(entry->d_name + length, ".txt") == 0)) {
                ok = !paths[i] || FAIL(err, "%.300s and %.80s are both the file %s", paths[i],
                                       entry->d_name, FILES[i].file);
                paths[i] = arena_keep(owner, text_format("%s/%s", folder, entry->d_name));
            }
        }
    }
    closedir(entries);
    return ok;
}

bool fstress_read(const char *folder, assignments *into, error *err) {
    arena owner = {0};
    size_t found = 0;
    const char *paths[COUNT_OF(FILES)] = {0};
    bool ok = find_files(folder, paths, &owner, err);
    for (size_t i = 0; ok && i < COUNT_OF(FILES); i++) {
        if (!paths[i]) {
            continue;
        }
        found++;
        const char *list = read_list(paths[i], key_find(FILES[i].key, err), &owner, err);
        ok = list && (i > 0 || add_mix(list, paths[i], into, &owner, err));
        if (ok && i > 0) {
            assignments_add(into, FILES[i].key, list, paths[i], ".");
        }
    }
    arena_clear(&owner);
    return ok && (found > 0 || FAIL(err,
                                    "%.300s is not a workload in Fstress's format: it has no file "
                                    "called op, fcnt, fsize or the like",
                                    folder));
}
