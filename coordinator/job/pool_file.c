#include "coordinator/job/pool_file.h"

#include <libgen.h>

#include "common/text.h"
#include "common/text_file.h"
#include "common/units.h"
#include "coordinator/job/factor_keys.h"
#include "coordinator/job/json.h"
#include "coordinator/job/pairs.h"
#include "coordinator/job/target.h"

enum {
    KEYS_MAX = 16,
    /* In any one list, the longest of which names agents. */
    WORDS_MAX = 4096
};

typedef struct {
    pool *into;
    arena *owner;
    /* The target whose keys are being read. */
    pool_target *target;
    /* Where a mistake was found. */
    const yaml_item *at;
    error *err;
} reader;

typedef struct pool_key pool_key;
typedef bool value_reader(reader *self, const pool_key *key, const yaml_item *item, void *field);

struct pool_key {
    const char *name;
    value_reader *read;
    size_t offset;
    unit unit;
    double min, max;
};

static bool read_text(reader *self, const pool_key *key, const yaml_item *item, void *field) {
    (void)key;
    *(const char **)field = item->text;
    if (item->kind != YAML_TEXT) {
        return FAIL(self->err, "it takes one value, not a list or a mapping");
    }
    if (!*item->text || item->is_null) {
        return FAIL(self->err, "it has no value");
    }
    return text_is_plain(item->text) || FAIL(self->err, "it must be one line of text");
}

static bool read_revision(reader *self, const pool_key *key, const yaml_item *item, void *field) {
    return read_text(self, key, item, field) &&
           (strlen(item->text) <= KEY_TEXT_MAX_BYTES ||
            FAIL(self->err, "it is longer than %d bytes", KEY_TEXT_MAX_BYTES));
}

static const char *in_folder(const reader *self, const char *path) {
    return path[0] == '/' ? path
                          : arena_keep(self->owner, text_format("%s/%s", self->into->folder, path));
}

static bool read_path(reader *self, const pool_key *key, const yaml_item *item, void *field) {
    bool ok = read_text(self, key, item, field);
    *(const char **)field = in_folder(self, item->text);
    return ok;
}

static bool read_listen(reader *self, const pool_key *key, const yaml_item *item, void *field) {
    bool ok = read_text(self, key, item, field);
    if (!ok || strncasecmp(item->text, LINK_TCP, strlen(LINK_TCP)) == 0) {
        *(const char **)field =
            ok ? arena_keep(self->owner, text_format(LINK_TCP "%s", item->text + strlen(LINK_TCP)))
               : NULL;
        return ok;
    }
    if (strncasecmp(item->text, LINK_IPC, strlen(LINK_IPC)) != 0 ||
        strchr("@*", item->text[strlen(LINK_IPC)])) {
        return FAIL(self->err, "it is tcp://ADDRESS:PORT, or ipc:// and the path of a file");
    }
    const char *path = in_folder(self, item->text + strlen(LINK_IPC));
    *(const char **)field = arena_keep(self->owner, text_format(LINK_IPC "%s", path));
    return true;
}

static bool read_number(reader *self, const pool_key *key, const yaml_item *item, void *field) {
    const char *text = NULL;
    return read_text(self, key, item, &text) &&
           units_parse_within(key->unit, text, key->min, key->max, field, self->err);
}

static bool read_url(reader *self, const pool_key *key, const yaml_item *item, void *field) {
    bool is_path = strcmp(key->name, "path") == 0 || target_is_path(item->text);
    bool ok = (!*(const char **)field ||
               FAIL(self->err, "a target has a `url` or a `path`, and not both")) &&
              read_text(self, key, item, field);
    char *url =
        ok ? target_normalize(is_path ? in_folder(self, item->text) : item->text, self->err) : NULL;
    *(const char **)field = url ? arena_keep(self->owner, url) : NULL;
    return url != NULL;
}

static bool read_names(reader *self, const pool_key *key, const yaml_item *item, void *field) {
    (void)key;
    const char *text = yaml_flatten(item, self->owner, self->err);
    return text && pairs_names(text, WORDS_MAX, field, self->owner, self->err);
}

static bool is_program(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, X_OK) == 0;
}

/* In the pool's folder or, if the name has no slash, on PATH. */
static bool find_program(reader *self, const char **name) {
    const char *found = in_folder(self, *name), *path = getenv("PATH");
    bool exists = access(found, F_OK) == 0;
    char *rest =
        path && !exists && !strchr(*name, '/') ? arena_keep(self->owner, text_copy(path)) : NULL;
    while (rest && !is_program(found)) {
        const char *folder = strsep(&rest, ":");
        found =
            folder[0] == '/' ? arena_keep(self->owner, text_format("%s/%s", folder, *name)) : found;
    }
    if (!is_program(found)) {
        return FAIL(self->err, "%.300s %s", in_folder(self, *name),
                    exists               ? "is not an executable file; try chmod +x"
                    : strchr(*name, ' ') ? "does not exist; write arguments as [PROGRAM, A, B]"
                                         : "does not exist");
    }
    *name = found;
    return true;
}

static bool read_words(reader *self, const pool_key *key, const yaml_item *item, void *field) {
    word_list *words = field;
    const yaml_item *first = item->kind == YAML_LIST ? item->first : item;
    const yaml_item *end = item->kind == YAML_LIST ? NULL : item->next;
    size_t count = 0;
    for (const yaml_item *part = first; part != end; part = part->next) {
        count++;
    }
    words->items = arena_new(self->owner, count + 1, sizeof(char *));
    bool ok = (count > 0 || FAIL(self->err, "it has no value")) &&
              (count <= WORDS_MAX || FAIL(self->err, "a list has at most %d words", WORDS_MAX));
    for (const yaml_item *part = first; ok && part && part != end; part = part->next) {
        ok = read_text(self, key, part, &words->items[words->count++]);
    }
    return ok;
}

static bool read_program(reader *self, const pool_key *key, const yaml_item *item, void *field) {
    return read_words(self, key, item, field) && find_program(self, ((word_list *)field)->items);
}

static bool read_costly(reader *self, const pool_key *key, const yaml_item *item, void *field) {
    const word_list *names = field;
    bool ok = read_words(self, key, item, field);
    for (size_t i = 0; ok && i < names->count; i++) {
        ok = factor_list_find(&self->target->factors, names->items[i]) ||
             FAIL(self->err, "%.80s is not one of the target's factors%s", names->items[i],
                  factor_list_hint(&self->target->factors, names->items[i]).text);
    }
    return ok;
}

static bool read_dashboard(reader *self, const pool_key *key, const yaml_item *item, void *field) {
    const char *text = NULL;
    return read_text(self, key, item, &text) && web_address_parse(text, field, self->err);
}

static bool read_hosts(reader *self, const pool_key *key, const yaml_item *item, void *field) {
    const word_list *names = field;
    bool ok = (self->into->dashboard.host[0] || FAIL(self->err, "it needs `dashboard`")) &&
              read_words(self, key, item, field);
    for (size_t i = 0; ok && i < names->count; i++) {
        ok = web_address_parse_host(names->items[i], &(web_address){0}, self->err);
    }
    return ok;
}

static bool expect_mapping(reader *self, const yaml_item *item, const char *example) {
    return item->kind == YAML_MAP || FAIL(self->err, "it must be a mapping, such as %s", example);
}

/* Notes the item's line in `lines`, and returns that of an earlier one with that `name`, or zero.
 */
static json_int_t note_line(json_t *lines, const char *name, const yaml_item *item) {
    json_int_t earlier = field_integer(lines, name);
    json_object_set_new(lines, name, json_count(item->line));
    return earlier;
}

static bool is_new(reader *self, json_t *lines, const char *name) {
    json_int_t earlier = note_line(lines, name, self->at);
    return !earlier || FAIL(self->err, "it is given twice (first on line %lld)", earlier);
}

static bool is_new_factor(reader *self, json_t *lines, const char *name) {
    char *variable = arena_keep(self->owner, factor_variable(name));
    json_int_t earlier = note_line(lines, variable, self->at);
    return !earlier ||
           FAIL(self->err, "two factors would both be passed as %s (the first is on line %lld)",
                variable, earlier);
}

static bool read_factors(reader *self, const pool_key *key, const yaml_item *item, void *field) {
    (void)key;
    bool ok = expect_mapping(self, item, "{threads: [1, 2, 4]}");
    json_t *lines = json_object();
    for (const yaml_item *part = item->first; ok && part; part = part->next) {
        self->at = part;
        const char *levels = factor_text_of(part, self->owner, self->err);
        factor made;
        ok = levels && factor_parse(part->key, levels, &made, self->owner, self->err) &&
             (!made.is_range || FAIL(self->err, "a pool lists each level, as in [1, 2, 4]")) &&
             is_new_factor(self, lines, made.name) &&
             factor_list_put(field, made, self->owner, self->err);
    }
    json_decref(lines);
    return ok;
}

static bool read_defaults(reader *self, const pool_key *key, const yaml_item *item, void *field) {
    (void)key;
    const factor_list *factors = &self->target->factors;
    bool ok = expect_mapping(self, item, "{threads: 4}");
    for (const yaml_item *part = item->first; ok && part; part = part->next) {
        self->at = part;
        const factor *found = factor_list_find(factors, part->key);
        if (!found) {
            return FAIL(self->err, "it has a default, and is not one of the factors%s",
                        factor_list_hint(factors, part->key).text);
        }
        int level = factor_find_level(found, part->text);
        if (level < 0) {
            return FAIL(self->err, "its default is not one of its levels%s",
                        text_hint(part->text, found->levels, found->count).text);
        }
        if (((const char **)field)[found - factors->items]) {
            return FAIL(self->err, "its default is given twice");
        }
        ((const char **)field)[found - factors->items] = found->levels[level];
    }
    return ok;
}

/* Keys are read in the table's order, so a key may rely on those above it. */
static bool read_keys(reader *self, const yaml_item *mapping, const pool_key *keys, size_t count,
                      void *into) {
    const char *names[KEYS_MAX];
    const yaml_item *given[KEYS_MAX] = {0};
    for (size_t i = 0; i < count; i++) {
        names[i] = keys[i].name;
    }
    for (const yaml_item *item = mapping->first; item; item = item->next) {
        int index = text_find(item->key, names, count);
        self->at = item;
        if (index < 0) {
            return FAIL(self->err, "unknown key%s", text_hint(item->key, names, count).text);
        }
        if (given[index]) {
            return FAIL(self->err, "it is given twice (first on line %zu)", given[index]->line);
        }
        given[index] = item;
    }
    for (size_t i = 0; i < count; i++) {
        self->at = given[i];
        if (given[i] && !keys[i].read(self, &keys[i], given[i], (char *)into + keys[i].offset)) {
            return false;
        }
    }
    self->at = mapping;
    return true;
}

#define OF_TARGET(field) .offset = offsetof(pool_target, field)
static const pool_key TARGET_KEYS[] = {
    {"url", read_url, OF_TARGET(url)},
    {"path", read_url, OF_TARGET(url)},
    {"command", read_words, OF_TARGET(command)},
    {"timeout", read_number, OF_TARGET(timeout_s), UNIT_SECONDS, 0.01, 7 * 86400},
    {"tags", read_names, OF_TARGET(tags)},
    {"revision", read_revision, OF_TARGET(revision)},
    {"server", read_text, OF_TARGET(server)},
    {"agents", read_names, OF_TARGET(agents)},
    {"factors", read_factors, OF_TARGET(factors)},
    {"defaults", read_defaults, OF_TARGET(defaults)},
    {"costly", read_costly, OF_TARGET(costly)},
    {"configure", read_program, OF_TARGET(hooks[HOOK_CONFIGURE])},
    {"health", read_program, OF_TARGET(hooks[HOOK_HEALTH])},
    {"hook_timeout", read_number, OF_TARGET(hook_timeout_s), UNIT_SECONDS, 0.01, 86400},
};

static bool check_target(reader *self, const pool_target *target) {
    if (!target->url == !target->command.count ||
        (target->url && text_starts_with(target->url, COMMAND_SCHEME))) {
        return FAIL(self->err, "a target needs one of `url`, `path` and `command`");
    }
    if (target->url && target->timeout_s > 0) {
        return FAIL(self->err, "`timeout` is for a `command`; hooks have `hook_timeout`");
    }
    for (size_t i = 0; target->url && i < target->factors.count; i++) {
        const char *name = target->factors.items[i].name;
        if (factor_key(name)) {
            return FAIL(self->err, "its factor %s has the name of a job's key; give it another",
                        name);
        }
        if (!target->hooks[HOOK_CONFIGURE].count &&
            !(pool_target_is_simulated(target) && sim_has_option(name))) {
            return FAIL(self->err, "it has the factor %s, and no `configure` hook to set it", name);
        }
    }
    return true;
}

static bool read_targets(reader *self, const pool_key *key, const yaml_item *item, void *field) {
    (void)key;
    size_t count = 0;
    for (const yaml_item *part = item->first; part; part = part->next) {
        count++;
    }
    bool ok = expect_mapping(self, item, "{filer-a: {url: nfs://HOST/EXPORT}}") &&
              (count <= POOL_TARGETS_MAX ||
               FAIL(self->err, "a pool has at most %d targets", POOL_TARGETS_MAX));
    pool_target *targets = arena_new(self->owner, ok ? count : 0, sizeof *targets);
    *(pool_target **)field = targets;
    json_t *lines = json_object();
    for (const yaml_item *part = item->first; ok && part; part = part->next) {
        self->at = part;
        ok = link_check_name(part->key, self->err) && is_new(self, lines, part->key);
        self->target = &targets[self->into->target_count++];
        self->target->name = part->key;
        ok = ok && expect_mapping(self, part, "{url: nfs://HOST/EXPORT}") &&
             read_keys(self, part, TARGET_KEYS, COUNT_OF(TARGET_KEYS), self->target) &&
             check_target(self, self->target);
    }
    json_decref(lines);
    return ok;
}

#define OF_POOL(field) .offset = offsetof(pool, field)
static const pool_key POOL_KEYS[] = {
    {"listen", read_listen, OF_POOL(listen)},
    {"key", read_path, OF_POOL(key_path)},
    {"members", read_path, OF_POOL(members_path)},
    {"dashboard", read_dashboard, OF_POOL(dashboard)},
    {"dashboard_hosts", read_hosts, OF_POOL(dashboard_hosts)},
    {"lease", read_number, OF_POOL(lease_s), UNIT_SECONDS, LINK_LEASE_MIN_NS / 1e9,
     LINK_LEASE_MAX_NS / 1e9},
    {"jobs_per_user", read_number, OF_POOL(jobs_per_user), UNIT_COUNT, 1, 1e6},
    {"targets", read_targets, OF_POOL(targets)},
};

bool pool_file_read(const char *path, pool *into, error *err) {
    reader self = {.into = into, .owner = &into->storage, .err = err};
    char *text = text_file_read(path, TEXT_FILE_MAX_BYTES, err);
    const yaml_item *top = text ? yaml_tree_parse(text, path, self.owner, err) : NULL;
    free(text);
    char *folder = top ? realpath(dirname(arena_keep(self.owner, text_copy(path))), NULL) : NULL;
    if (!folder) {
        return top && FAIL(err, "cannot find the folder of %.300s: %s", path, strerror(errno));
    }
    into->folder = arena_keep(self.owner, folder);
    if (!read_keys(&self, top, POOL_KEYS, COUNT_OF(POOL_KEYS), into)) {
        return FAIL_IN(err, "%.300s:%zu: %.80s", path, self.at->line, self.at->key);
    }
    return into->target_count > 0 || FAIL(err, "%.300s: the pool has no targets", path);
}
