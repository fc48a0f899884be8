#include "coordinator/job/workloads.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "common/embedded.h"
#include "common/text.h"
#include "coordinator/job/fstress.h"
#include "coordinator/job/keys.h"
#include "coordinator/job/yaml_file.h"

#define DEFAULT_WORKLOAD "sfs97"

enum {
    BASES_MAX = 8
};

extern const embedded_file workload_files[];

size_t workloads_list(built_in list[BUILT_INS_MAX]) {
    size_t count = 0;
    for (const embedded_file *file = workload_files; file->name && count < BUILT_INS_MAX; file++) {
        snprintf(list[count].name, sizeof list->name, "%.*s", (int)strcspn(file->name, "."),
                 file->name);
        list[count++].text = file->text;
    }
    return count;
}

const char *workloads_text(const char *name, error *err) {
    built_in list[BUILT_INS_MAX];
    const char *names[BUILT_INS_MAX] = {0};
    size_t count = workloads_list(list);
    for (size_t i = 0; i < count; i++) {
        names[i] = list[i].name;
    }
    int index = text_find(name, names, count);
    if (index < 0) {
        error_set(err, "no workload is called \"%.200s\"%s", name,
                  text_hint(name, names, count).text);
    }
    return index < 0 ? NULL : list[index].text;
}

/* Reads one workload, without its own base. It is named after its file unless it says otherwise. */
static bool read_layer(const assignment *base, assignments *layer, error *err) {
    const char *text = workloads_text(base->value, err);
    if (text) {
        bool ok = yaml_read_text(text, base->value, WORKLOAD_PREFIX, layer, err);
        for (size_t i = 0; i < layer->count; i++) {
            layer->items[i].is_built_in = true;
        }
        return ok;
    }
    bool absolute = base->value[0] == '/' || strcmp(base->folder, ".") == 0;
    char *path =
        absolute ? text_copy(base->value) : text_format("%s/%s", base->folder, base->value);
    for (size_t length = strlen(path); length > 1 && path[length - 1] == '/';) {
        path[--length] = '\0';
    }
    char name[100];
    text_copy_plain(name, sizeof name, basename(path)[0] ? basename(path) : path);
    assignments_add(layer, WORKLOAD_NAME_KEY, name, base->origin, ".");
    struct stat status;
    bool found = stat(path, &status) == 0;
    bool ok = false;
    if (found && S_ISDIR(status.st_mode)) {
        ok = fstress_read(path, layer, err);
    } else if (found || strpbrk(base->value, "/.")) {
        ok = yaml_read_file(path, WORKLOAD_PREFIX, layer, err);
    }
    free(path);
    return ok || (!found && FAIL_IN(err, "%s", base->origin));
}

bool workloads_expand(const assignment *base, assignments *into, error *err) {
    static const assignment last = {WORKLOAD_BASE_KEY, DEFAULT_WORKLOAD, "the default", ".", true};
    assignments layers[BASES_MAX] = {{0}};
    size_t count = 0;
    bool ok = true;
    for (base = base ? base : &last; ok && base; count++) {
        if (count == BASES_MAX) {
            ok =
                FAIL(err, "%s: workloads are based on each other in a circle, or more than %d deep",
                     base->origin, BASES_MAX - 1);
            break;
        }
        ok = read_layer(base, &layers[count], err);
        const assignment *deeper = assignments_find(&layers[count], WORKLOAD_BASE_KEY);
        base = deeper ? deeper : base == &last ? NULL : &last;
    }
    while (count-- > 0) {
        assignments_extend(into, &layers[count]);
        assignments_clear(&layers[count]);
    }
    return ok;
}

bool workloads_are_changed(const assignments *given) {
    bool changed = false;
    for (size_t i = 0; i < given->count; i++) {
        const char *key = given->items[i].key;
        changed |= text_starts_with(key, WORKLOAD_PREFIX) && strcmp(key, WORKLOAD_BASE_KEY) != 0;
    }
    return changed;
}

char *workloads_changed_name(const char *name) {
    static const char mark[] = " (changed)";
    char plain[120];
    text_copy_plain(plain, sizeof plain, name);
    return text_format("%s%s", plain, strstr(plain, mark) ? "" : mark);
}
