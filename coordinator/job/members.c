#include "coordinator/job/members.h"

#include "common/text.h"

static const char *const ROLE_FOLDERS[] = {
    [ROLE_ADMIN] = "admins", [ROLE_USER] = "users", [ROLE_AGENT] = "agents"};

typedef struct {
    member_list list;
    size_t capacity;
} gathering;

static bool has_suffix(const char *name, const char *suffix) {
    return strlen(name) > strlen(suffix) &&
           strcasecmp(name + strlen(name) - strlen(suffix), suffix) == 0;
}

static int is_key_file(const struct dirent *entry) {
    return entry->d_name[0] != '.' && has_suffix(entry->d_name, PUBLIC_KEY_SUFFIX);
}

static bool read_member(gathering *found, const char *folder, char *file, role part, error *err) {
    member one = {.part = part};
    char *path = text_format("%s/%s", folder, file);
    file[strlen(file) - strlen(PUBLIC_KEY_SUFFIX)] = '\0';
    bool ok = (link_check_name(file, err) || FAIL_IN(err, "%.300s", path)) &&
              key_file_read_public(path, &one.key, err);
    free(path);
    text_copy_plain(one.name, sizeof one.name, file);
    member_list *list = &found->list;
    list->items = memory_reserve(list->items, &found->capacity, list->count + 1, sizeof one);
    list->items[list->count++] = one;
    return ok;
}

/* A role that has no folder has no members. */
static bool read_role(gathering *found, const char *parent, role part, error *err) {
    char *folder = text_format("%s/%s", parent, ROLE_FOLDERS[part]);
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, is_key_file, alphasort);
    bool ok = count >= 0 || errno == ENOENT ||
              FAIL(err, "cannot read %.300s: %s", folder, strerror(errno));
    for (int i = 0; i < count; i++) {
        ok = ok && read_member(found, folder, entries[i]->d_name, part, err);
        free(entries[i]);
    }
    free(entries);
    free(folder);
    return ok;
}

static int compare_keys(const void *one, const void *other) {
    return strcmp(((const curve_key *)one)->text, ((const curve_key *)other)->text);
}

bool members_read(const char *folder, member_list *list, arena *owner, error *err) {
    gathering found = {.list.items = memory_new(1, sizeof(member)), .capacity = 1};
    bool ok = access(folder, R_OK | X_OK) == 0 ||
              FAIL(err, "cannot read %.300s: %s", folder, strerror(errno));
    for (size_t part = 0; ok && part < COUNT_OF(ROLE_FOLDERS); part++) {
        ok = read_role(&found, folder, (role)part, err);
    }
    *list = (member_list){arena_keep(owner, found.list.items), found.list.count};
    qsort(list->items, list->count, sizeof(member), compare_keys);
    for (size_t i = 1; ok && i < list->count; i++) {
        const member *one = &list->items[i - 1], *other = &list->items[i];
        ok = compare_keys(one, other) != 0 ||
             FAIL(err, "%s/%s.pub and %s/%s.pub hold the same key, and a key has one name and role",
                  ROLE_FOLDERS[one->part], one->name, ROLE_FOLDERS[other->part], other->name);
    }
    return ok;
}

const member *members_find(const member_list *list, const char *key) {
    curve_key wanted;
    snprintf(wanted.text, sizeof wanted.text, "%s", key);
    return list->count ? bsearch(&wanted, list->items, list->count, sizeof(member), compare_keys)
                       : NULL;
}

const member *members_find_agent(const member_list *list, const char *name) {
    for (size_t i = 0; i < list->count; i++) {
        if (list->items[i].part == ROLE_AGENT && strcmp(list->items[i].name, name) == 0) {
            return &list->items[i];
        }
    }
    return NULL;
}
